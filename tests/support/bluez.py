"""A stand-in for BlueZ on a private D-Bus, with virtual peripherals.

bleak and BrainFlow reach it through their real Linux backends, when
DBUS_SYSTEM_BUS_ADDRESS holds its `address`.
"""

import asyncio
import subprocess
import tempfile
import threading
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus
from needs import need_program

ADAPTER = "/org/bluez/hci0"
ADAPTER1, DEVICE1 = "org.bluez.Adapter1", "org.bluez.Device1"
SERVICE1, CHARACTERISTIC1 = "org.bluez.GattService1", "org.bluez.GattCharacteristic1"
PROPERTIES, MANAGER = "org.freedesktop.DBus.Properties", "org.freedesktop.DBus.ObjectManager"

_CONFIG = """<busconfig><listen>unix:path={socket}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
{denial}</policy></busconfig>"""


def _variants(**values):
    signatures = {bool: "b", str: "s", int: "n", list: "as", bytes: "ay"}
    return {
        name: value if isinstance(value, Variant) else Variant(signatures[type(value)], value)
        for name, value in values.items()
    }


class Peripheral:
    """`services` maps UUIDs to {characteristic's UUID: its value}. Subclasses answer `written`."""

    def __init__(self, name, address, services):
        self.name, self.address, self.services = name, address, services
        self.path = f"{ADAPTER}/dev_{address.replace(':', '_')}"
        self.in_range = True
        self.connected = False
        self.connections = 0
        self.advertisements = 0
        self.failures = []  # BlueZ's reasons for refusing the next attempts to connect
        self.subscribed = set()
        self.paths = {}
        self.bluez = None

    def notify(self, uuid, value):
        """Whether anyone was listening."""
        return self.bluez.call(self.bluez.notify, self, uuid, bytes(value))

    def drop(self):
        self.bluez.call(self.bluez.disconnect, self)

    def written(self, uuid, value):
        pass

    def disconnected(self):
        pass


class BlueZ:
    """Use it in a `with`. With `denied`, the bus's policy refuses every call to it."""

    def __init__(self, adapter=True, denied=False):
        program = need_program("dbus-daemon")
        self._folder = tempfile.TemporaryDirectory()  # a socket's path has to be short
        folder = self._folder.name
        config = Path(folder, "bus.conf")
        denial = '<deny send_destination="org.bluez"/>' * denied
        config.write_text(_CONFIG.format(socket=Path(folder, "bus"), denial=denial))
        self._daemon = subprocess.Popen(
            [program, f"--config-file={config}", "--print-address", "--nofork"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.address = self._daemon.stdout.readline().strip()
        self._peripherals = []
        self._scanners = set()
        self._objects = {"/org/bluez": {"org.bluez.AgentManager1": {}}}
        if adapter:
            facts = _variants(
                Address="00:00:00:00:00:01", Powered=True, Discovering=False, Roles=["central"]
            )
            self._objects[ADAPTER] = {ADAPTER1: facts}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._wait(self._start())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._wait(self._stop())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._daemon.terminate()
        self._daemon.communicate()
        self._folder.cleanup()

    def add(self, peripheral):
        peripheral.bluez = self
        self._peripherals.append(peripheral)
        return peripheral

    def power(self, on):
        for peripheral in self._peripherals:
            peripheral.drop()
        self.call(lambda: self._change(ADAPTER, ADAPTER1, Powered=on))

    def call(self, function, *arguments):
        """Runs `function` in the bus's thread."""
        if threading.current_thread() is self._thread:
            return function(*arguments)

        async def run():
            return function(*arguments)

        return self._wait(run())

    def notify(self, peripheral, uuid, value):
        if uuid in peripheral.subscribed:
            self._change(peripheral.paths[uuid], CHARACTERISTIC1, Value=value)
        return uuid in peripheral.subscribed

    def disconnect(self, peripheral):
        if not peripheral.connected:
            return
        peripheral.connected = False
        peripheral.subscribed.clear()
        peripheral.disconnected()
        self._change(peripheral.path, DEVICE1, ServicesResolved=False, Connected=False)
        for path in sorted(self._objects, reverse=True):
            if path.startswith(peripheral.path + "/"):
                interfaces = list(self._objects.pop(path))
                self._signal("/", MANAGER, "InterfacesRemoved", "oas", [path, interfaces])

    def _wait(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    async def _start(self):
        self._bus = await MessageBus(self.address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._advertising = asyncio.create_task(self._advertise())

    async def _stop(self):
        self._advertising.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _advertise(self):
        while True:
            await asyncio.sleep(0.05)
            for each in self._peripherals:
                if not self._scanners or each.connected or not each.in_range:
                    continue
                each.advertisements += 1
                if each.path not in self._objects:
                    self._add(
                        each.path,
                        DEVICE1,
                        Address=each.address,
                        AddressType="random",
                        Name=each.name,
                        Alias=each.name,
                        Adapter=Variant("o", ADAPTER),
                        UUIDs=list(each.services)[:1],
                        Connected=False,
                        Paired=False,
                        ServicesResolved=False,
                        RSSI=-60,
                    )
                self._change(each.path, DEVICE1, RSSI=-60)

    def _connect(self, peripheral):
        peripheral.connected = True
        peripheral.connections += 1
        self._change(peripheral.path, DEVICE1, Connected=True)
        for number, (service, characteristics) in enumerate(peripheral.services.items(), 1):
            parent = f"{peripheral.path}/service{32 * number:04x}"
            self._add(
                parent, SERVICE1, UUID=service, Primary=True, Device=Variant("o", peripheral.path)
            )
            for handle, uuid in enumerate(characteristics, 32 * number + 1):
                peripheral.paths[uuid] = f"{parent}/char{handle:04x}"
                self._add(
                    peripheral.paths[uuid],
                    CHARACTERISTIC1,
                    UUID=uuid,
                    Service=Variant("o", parent),
                    Flags=["read", "write", "write-without-response", "notify"],
                    Notifying=False,
                    MTU=Variant("q", 232),
                    Value=b"",
                )
        self._change(peripheral.path, DEVICE1, ServicesResolved=True)

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        peripheral = next((p for p in self._peripherals if call.path.startswith(p.path)), None)
        facts = self._objects.get(call.path, {})
        uuid = facts[CHARACTERISTIC1]["UUID"].value if CHARACTERISTIC1 in facts else None
        if call.member == "GetManagedObjects":
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [self._objects])
        if not facts:
            return Message.new_error(call, "org.freedesktop.DBus.Error.UnknownObject", call.path)
        match call.member:
            case "GetAll":
                return Message.new_method_return(call, "a{sv}", [facts[call.body[0]]])
            case "Get" if call.body[1] in facts[call.body[0]]:
                return Message.new_method_return(call, "v", [facts[call.body[0]][call.body[1]]])
            case "Get":
                return Message.new_error(call, "org.freedesktop.DBus.Error.InvalidArgs", "None")
            case "ReadValue":
                value = next(each[uuid] for each in peripheral.services.values() if uuid in each)
                return Message.new_method_return(call, "ay", [value])
            case "StartDiscovery" | "StopDiscovery":
                self._scanners.discard(call.sender)
                self._scanners |= {call.sender} if call.member == "StartDiscovery" else set()
                self._change(ADAPTER, ADAPTER1, Discovering=bool(self._scanners))
            case "Connect" if peripheral.failures or not peripheral.in_range:
                reason = peripheral.failures.pop(0) if peripheral.failures else "Host is down"
                if reason == "le-connection-abort-by-local":  # BlueZ had connected for a moment
                    self._change(call.path, DEVICE1, Connected=True)
                    self._loop.call_later(
                        0.02, lambda: self._change(call.path, DEVICE1, Connected=False)
                    )
                return Message.new_error(call, "org.bluez.Error.Failed", reason)
            case "Connect":
                self._connect(peripheral)
            case "Disconnect":
                self.disconnect(peripheral)
            case "StartNotify" | "StopNotify":
                peripheral.subscribed.discard(uuid)
                peripheral.subscribed |= {uuid} if call.member == "StartNotify" else set()
                self._change(call.path, CHARACTERISTIC1, Notifying=uuid in peripheral.subscribed)
            case "WriteValue":
                self._loop.call_soon(peripheral.written, uuid, bytes(call.body[0]))
        return Message.new_method_return(call)

    def _add(self, path, interface, **values):
        self._objects[path] = {interface: _variants(**values)}
        self._signal("/", MANAGER, "InterfacesAdded", "oa{sa{sv}}", [path, self._objects[path]])

    def _change(self, path, interface, **values):
        changed = _variants(**values)
        self._objects[path][interface].update(changed)
        self._signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", [interface, changed, []])

    def _signal(self, *parts):
        self._bus.send(Message.new_signal(*parts))
