"""Messages as IWXXM 2025-2, the XML form of a SIGMET that ICAO and the WMO define."""

from __future__ import annotations

import random
import uuid
from collections.abc import Iterator
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from scic.core.features import Motion
from scic.core.grid import wrapped
from scic.core.times import iso, stamp
from scic.drafting import abbreviations
from scic.drafting.records import CycloneDraft, Draft, Drafts, FirstLine, Remark, SigmetMessage

_ROOT = {
    "xmlns:iwxxm": "http://icao.int/iwxxm/2025-2",
    "xmlns:aixm": "http://www.aixm.aero/schema/5.1.1",
    "xmlns:metce": "http://def.wmo.int/metce/2013",
    "xmlns:gml": "http://www.opengis.net/gml/3.2",
    "xmlns:xlink": "http://www.w3.org/1999/xlink",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "http://icao.int/iwxxm/2025-2 http://schemas.wmo.int/iwxxm/2025-2/iwxxm.xsd",
    "reportStatus": "NORMAL",
}
_WGS_84 = {
    "srsDimension": "2",
    "axisLabels": "Lat Long",
    "srsName": "http://www.opengis.net/def/crs/EPSG/0/4326",
}
_INAPPLICABLE = {"nilReason": "http://codes.wmo.int/common/nil/inapplicable"}
_CHANGES = {"growing": "INTENSIFY", "steady": "NO_CHANGE", "decaying": "WEAKEN"}


def documents(found: Drafts) -> Iterator[tuple[str, bytes]]:
    """Yields a file's name and its content for each message."""
    for entry in (*found.entries, *found.cancel):
        if message := entry.message:
            first = message.first
            name = f"{first.unit}-{first.kind}-{first.number.replace(' ', '-')}_{stamp(first.start)}.xml"
            yield name, _Document(message, found.report.time).of(entry)


class _Document:
    """Builds one IWXXM document. Its numbers are those of the message's text, so that the two forms agree."""

    def __init__(self, message: SigmetMessage, observed: datetime) -> None:
        self._message, self._observed = message, observed
        self._random = random.Random(abbreviations.whole(message))  # the same message gets the same ids

    def of(self, entry: Draft | CycloneDraft | Remark) -> bytes:
        """Returns the document of the entry that the message belongs to."""
        message, office, first = self._message, self._message.office, self._message.first
        root = Element(
            "iwxxm:TropicalCycloneSIGMET" if first.kind == "WC" else "iwxxm:SIGMET", _ROOT | self._id()
        )
        root.set("permissibleUsage", "NON-OPERATIONAL" if message.is_test else "OPERATIONAL")
        root.attrib |= {"permissibleUsageReason": "TEST"} if message.is_test else {}
        self._instant(root, "iwxxm:issueTime", first.start)
        for tag, indicator, kind in (
            ("issuingAirTrafficServicesUnit", office.unit, "FIC"),
            ("originatingMeteorologicalWatchOffice", office.watch_office, "MWO"),
        ):
            self._aixm(root, tag, "Unit", name=f"{indicator} {kind}", type=kind, designator=indicator)
        kind = office.fir_name.rpartition(" ")[2].replace("FIR/UIR", "OTHER:FIR_UIR")
        self._aixm(
            root,
            "issuingAirTrafficServicesRegion",
            "Airspace",
            type=kind,
            designator=office.unit,
            name=office.fir_name,
        )
        self._number(root, "iwxxm:sequenceNumber", "iwxxm:validPeriod", first)
        if message.cancels:
            root.set("isCancelReport", "true")
            self._number(
                root,
                "iwxxm:cancelledReportSequenceNumber",
                "iwxxm:cancelledReportValidPeriod",
                message.cancels,
            )
        elif isinstance(entry, Draft):
            self._storms(root, entry)
        elif isinstance(entry, CycloneDraft):
            self._cyclone(root, entry)
        indent(root)
        return tostring(root, "UTF-8", xml_declaration=True) + b"\n"

    def _storms(self, root: Element, draft: Draft) -> None:
        _, condition = self._analysis(
            root, draft.phenomenon.replace(" ", "_"), _CHANGES[draft.change], draft.is_forecast
        )
        ring = shapely.get_coordinates(shapely.geometry.polygon.orient(draft.polygon))
        positions = self._add(self._surface(condition, draft.top_ft), "gml:LinearRing/gml:posList")
        positions.text = " ".join(_position(*each) for each in ring)
        self._motion(condition, draft.motion)

    def _cyclone(self, root: Element, draft: CycloneDraft) -> None:
        both, condition = self._analysis(root, "TC", "NO_CHANGE", False)
        centre = _position(draft.cyclone.lon, draft.cyclone.lat)
        self._centre(condition, centre)
        circle = self._add(
            self._surface(condition, draft.top_ft),
            "gml:Ring/gml:curveMember/gml:Curve*/gml:segments/gml:CircleByCenterPoint",
            numArc="1",
        )
        self._add(circle, "gml:pos").text = centre
        size, unit = abbreviations.radius(draft.radius_nm, self._message.units)
        self._add(circle, "gml:radius", uom="[nmi_i]" if unit == "NM" else "km").text = str(size)
        if draft.forecast:
            later = self._add(both, "iwxxm:forecastPositionAnalysis/iwxxm:SIGMETPositionCollection*")
            self._instant(later, "iwxxm:phenomenonTime", self._message.first.end)
            position = self._add(later, "iwxxm:member/iwxxm:SIGMETPosition*")
            self._centre(position, _position(*draft.forecast))
            self._add(position, "iwxxm:geometry", **_INAPPLICABLE)
        name = self._add(root, "iwxxm:tropicalCyclone/metce:TropicalCyclone*/metce:name")
        name.text = abbreviations.cyclone_name(draft.cyclone)

    def _analysis(
        self, root: Element, phenomenon: str, change: str, is_forecast: bool
    ) -> tuple[Element, Element]:
        """Returns the element that holds the analysis and the forecast, and that of the observed condition."""
        self._add(root, "iwxxm:phenomenon").set(
            "xlink:href", f"http://codes.wmo.int/49-2/SigWxPhenomena/{phenomenon}"
        )
        both = self._add(root, "iwxxm:analysisCollection/iwxxm:analysisAndForecastPositionAnalysis*")
        basis = "FORECAST" if is_forecast else "OBSERVATION"
        seen = self._add(both, "iwxxm:analysis/iwxxm:SIGMETEvolvingConditionCollection*", timeIndicator=basis)
        self._instant(seen, "iwxxm:phenomenonTime", self._observed)
        return both, self._add(seen, "iwxxm:member/iwxxm:SIGMETEvolvingCondition*", intensityChange=change)

    def _surface(self, condition: Element, top_ft: float) -> Element:
        """Adds a volume with its top, and returns the element for its outer edge."""
        volume = self._add(condition, "iwxxm:geometry/aixm:AirspaceVolume*")
        self._add(volume, "aixm:upperLimit", uom="FL").text = abbreviations.level(top_ft)[2:]
        self._add(volume, "aixm:upperLimitReference").text = "STD"
        surface = self._add(volume, "aixm:horizontalProjection/aixm:Surface*", **_WGS_84)
        return self._add(surface, "gml:patches/gml:PolygonPatch/gml:exterior")

    def _motion(self, condition: Element, motion: Motion | None) -> None:
        if motion is None:
            return
        units = self._message.units
        point, speed = abbreviations.rounded_motion(motion, units)
        direction = self._add(condition, "iwxxm:directionOfMotion", uom="deg" if speed else "N/A")
        if speed:
            direction.text = f"{22.5 * point:g}"
        else:
            direction.attrib |= {"xsi:nil": "true", **_INAPPLICABLE}
        self._add(condition, "iwxxm:speedOfMotion", uom="[kn_i]" if units == "kt" else "km/h").text = str(
            speed
        )

    def _centre(self, parent: Element, position: str) -> None:
        point = self._add(parent, "iwxxm:tropicalCyclonePosition/gml:Point*", **_WGS_84)
        self._add(point, "gml:pos").text = position

    def _aixm(self, root: Element, tag: str, feature: str, **facts: str) -> None:
        part = self._add(root, f"iwxxm:{tag}/aixm:{feature}*/aixm:timeSlice/aixm:{feature}TimeSlice*")
        self._add(part, "gml:validTime")
        for name, text in {"interpretation": "SNAPSHOT", **facts}.items():
            self._add(part, f"aixm:{name}").text = text

    def _number(self, root: Element, number_tag: str, period_tag: str, first: FirstLine) -> None:
        self._add(root, number_tag).text = first.number
        period = self._add(root, f"{period_tag}/gml:TimePeriod*")
        self._add(period, "gml:beginPosition").text = iso(first.start)
        self._add(period, "gml:endPosition").text = iso(first.end)

    def _instant(self, parent: Element, tag: str, time: datetime) -> None:
        self._add(parent, f"{tag}/gml:TimeInstant*/gml:timePosition").text = iso(time)

    def _add(self, parent: Element, path: str, **attributes: str) -> Element:
        """Adds nested elements, and returns the last, which has the attributes. A * marks one that needs an id."""
        for tag in path.split("/"):
            parent = SubElement(parent, tag.rstrip("*"), self._id() if tag.endswith("*") else {})
        parent.attrib |= attributes
        return parent

    def _id(self) -> dict[str, str]:
        return {"gml:id": f"uuid.{uuid.UUID(int=self._random.getrandbits(128), version=4)}"}


def _position(lon: float, lat: float) -> str:
    """Returns the text of a latitude and longitude in degrees, rounded to whole minutes as in the message."""
    return f"{round(60 * lat) / 60:.4f} {wrapped(round(60 * lon) / 60):.4f}"
