"""XML from files that anyone may have written."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ...dsp.errors import InputError


def parse_xml(text: str, name: str) -> Element:
    try:
        return fromstring(text)
    except DefusedXmlException as error:
        raise InputError(
            f"{name} declares XML entities, which can expand without limit and are refused. "
            "Remove its DOCTYPE, or export it again."
        ) from error
    except (ParseError, ValueError, LookupError) as error:
        where = f" at line {error.position[0]}" if isinstance(error, ParseError) else ""
        raise InputError(f"The XML in {name} is broken{where}. Copy or export it again.") from error
