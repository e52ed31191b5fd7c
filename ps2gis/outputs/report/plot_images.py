"""Plots as SVG documents that stand alone, without a page's styles or shared outlines."""

import base64
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from ps2gis._figures import figure
from ps2gis.experiments.findings import Plot
from ps2gis.outputs.report.maps import NO_VALUE, Map

_NAMESPACE = "http://www.w3.org/2000/svg"
_PREFIX = "data:image/svg+xml;base64,"
_WIDTH, _LINE = 480, 18  # In pixels: a file's width, and the height of a line of its legend.


def map_plot(drawn: Map) -> Plot:
    """A map of `maps`, to attach to a table. It does not hatch the unsure APs."""
    atlas = drawn.atlas
    left, top, side, _ = atlas.frame
    svg = Element("svg", xmlns=_NAMESPACE, viewBox=" ".join(map(str, atlas.frame)))
    areas = _add(svg, "g", stroke="#6b7280", stroke_width=side / 1000, fill_rule="evenodd")
    for area in atlas.areas:
        shade = drawn.shades.get(area.place)
        _add(areas, "path", d=area.path, fill=shade.colour if shade else NO_VALUE)
    _add(svg, "path", d=atlas.borders, fill="none", stroke="#1f2937", stroke_width=side / 400)
    scale = _add(svg, "g", transform=f"translate({left} {top}) scale({side / 100})")
    bar = atlas.scale_km * 100_000 / side
    _add(scale, "rect", x=2, y=90, width=bar + 4, height=8, fill="#fff", opacity=0.85)
    _add(scale, "rect", x=4, y=95.8, width=bar, height=0.5)
    label = _add(scale, "text", x=4, y=94.5, font_size=3.4, font_family="sans-serif")
    label.text = f"{figure(atlas.scale_km)} km"
    legend = [(shade.colour, shade.text) for shade in drawn.legend]
    if any(area.place not in drawn.shades for area in atlas.areas):
        legend.append((NO_VALUE, "no value"))
    return Plot(drawn.title, _PREFIX + base64.b64encode(tostring(svg)).decode(), drawn.unit, legend)


def with_legend(plot: Plot) -> bytes:
    """The plot's file: on white, for dark themes, and with the legend that Markdown cannot draw."""
    image = fromstring(base64.b64decode(plot.image.removeprefix(_PREFIX)))
    width, height = map(float, image.attrib["viewBox"].split()[2:])
    bottom = round(_WIDTH * height / width)
    image.attrib.update(width=str(_WIDTH), height=str(bottom))
    whole = bottom + _LINE * len(plot.legend) + 6
    svg = Element("svg", xmlns=_NAMESPACE, width=str(_WIDTH), height=str(whole))
    svg.set("viewBox", f"0 0 {_WIDTH} {whole}")
    _add(svg, "rect", width=_WIDTH, height=whole, fill="#fff")
    svg.append(image)
    for line, (colour, meaning) in enumerate(plot.legend, start=1):
        y = bottom + line * _LINE
        _add(svg, "rect", x=12, y=y - 11, width=12, height=12, fill=colour)
        _add(svg, "text", x=30, y=y, font_size=13, font_family="sans-serif").text = meaning
    document: bytes = tostring(svg, encoding="utf-8")
    return document


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    return SubElement(parent, tag, {k.replace("_", "-"): str(v) for k, v in attributes.items()})
