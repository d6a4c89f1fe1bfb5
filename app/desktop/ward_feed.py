"""Carries a broker's messages to the ward's beds."""

from ...dsp.records import AlarmState, Epoch, Event, Fault
from ...dsp.stages import lettered_stages
from ...gui.bed.snapshot import Quality
from ...gui.format.wording import FAULTS
from ...gui.ward.beds import Bed, Beds
from ...gui.ward.window import BrokerStatus
from ...stream.mqtt.incoming import BedMessage, BedVitals, Presence
from ...stream.mqtt.night import BedNight
from ...stream.mqtt.subscriber import Subscriber

FAULT_WORDS = {fault.name.lower(): FAULTS[fault] for fault in Fault}


def feed_ward(subscriber: Subscriber, beds: Beds, wall_s: float) -> BrokerStatus:
    for message in subscriber.drain():
        _deliver(message, beds.named(message.bed), wall_s)
    return BrokerStatus(subscriber.url, subscriber.state, subscriber.problem, subscriber.ignored)


def _deliver(message: BedMessage, bed: Bed, wall_s: float) -> None:
    content = message.content
    if isinstance(content, Presence):
        bed.signed_off = not content.online
        return
    bed.synthetic = message.synthetic
    # An alarm's retained state may be left over from an earlier night.
    if not isinstance(content, AlarmState):
        bed.join_session(message.session)
    if isinstance(content, BedNight):
        bed.take_stages(lettered_stages(content.stages), content.t_s)
    elif isinstance(content, BedVitals):
        if not message.retained:
            bed.heard_wall_s, bed.signed_off = wall_s, False
            bed.t_s, bed.hr_bpm = content.t_s, content.hr_bpm
            bed.late_s = max(content.signal_delay_s or 0.0, 0.0)
            inputs = (
                ("Heart", content.ecg_quality, content.ecg_fault),
                ("EEG", content.eeg_quality, content.eeg_fault),
            )
            bed.qualities = {
                name: Quality(share, FAULT_WORDS.get(fault or "", ""))
                for name, share, fault in inputs
                if share is not None
            }
    elif isinstance(content, Epoch | AlarmState) or (
        isinstance(content, Event) and not (message.late or message.retained)
    ):
        bed.take(content, wall_s)
