"""OpenDocument's number styles, as the format codes that Excel has for the same."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element


def format_codes(groups: Iterable[Element]) -> dict[str, str]:
    """By the name of a cell's style. Each group is a list of styles, without namespaces."""
    styles = [style for group in groups for style in group]
    numbers = {s.get("name", ""): s for s in styles if s.tag.endswith("-style")}
    cells = {s.get("name", ""): s for s in styles if s.get("family") == "table-cell"}
    codes = {}
    for name, style in cells.items():
        parent = cells.get(style.get("parent-style-name", ""), style)
        number = numbers.get(style.get("data-style-name", "") or parent.get("data-style-name", ""))
        if number is not None:
            # With several sections, the first that is mapped is for positive numbers.
            mapped = (part.get("apply-style-name", "") for part in number.iterfind("map"))
            codes[name] = _code(numbers.get(next(mapped, ""), number))
    return codes


def _code(style: Element) -> str:
    if style.tag == "percentage-style":
        return "0%"
    code = ""
    for part in style:
        if part.tag == "number":
            code += "0" + "," * (part.get("display-factor", "").partition(".")[0].count("0") // 3)
        elif part.tag == "currency-symbol":
            code += f"[${part.text or ''}]"
        elif part.tag == "text":
            code += '"{}"'.format((part.text or "").replace('"', ""))
    return code


def struck_styles(styles: Element) -> set[str]:
    """The names of those whose text is struck through."""
    return {
        style.get("name", "")
        for style in styles
        for text in style.iterfind("text-properties")
        if text.get("text-line-through-style", "none") != "none"
    }
