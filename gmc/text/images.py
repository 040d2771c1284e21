"""Checking that an image is one, and that it draws on nothing outside itself."""

import io
import re
from xml.etree import ElementTree

from gmc.problems import BadValueError

SUFFIXES = (".png", ".jpg", ".jpeg", ".svg")
_FORMATS = {"PNG": ".png", "JPEG": ".jpg", "MPO": ".jpg"}
_MOST_PIXELS = 50_000_000
_ACTIVE_TAGS = ("script", "foreignObject", "set", "animate", "handler")
_OWN_TARGET = re.compile(r"#|data:image/(png|jpeg);base64,")
_OUTSIDE_STYLE = re.compile(r"url\((?!\s*['\"]?#)|@import|image-set|\\", re.IGNORECASE)


def checked(content: bytes, suffix: str) -> tuple[str, bytes]:
    """The suffix that fits the content, and the content to publish."""
    return (".svg", _svg(content)) if suffix.lower() == ".svg" else (_raster(content), content)


def _raster(content: bytes) -> str:
    from PIL import Image

    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            image.load()
            return _FORMATS[str(image.format)]
    except Image.DecompressionBombError:
        message = f"the image has more than {_MOST_PIXELS:,} pixels."
        raise BadValueError(message, "Save it smaller.") from None
    except (OSError, SyntaxError, ValueError):
        raise BadValueError("this is not a PNG or JPEG image.", "Save it again as PNG.") from None


def _svg(content: bytes) -> bytes:
    fix = "Save it as PNG, or as a plain SVG."
    start = content.find(b"<svg")
    try:
        # Without its preamble, it can declare no entity and no style sheet.
        root = ElementTree.fromstring(drawing := content[max(start, 0) :])
    except ElementTree.ParseError:
        root = None
    if root is None or start < 0:
        raise BadValueError("this is not an SVG image in UTF-8.", fix)
    if b"<?" in drawing or any(map(_reaches_out, root.iter())):
        raise BadValueError("the SVG has a script, or refers to another file or an address.", fix)
    return drawing


def _reaches_out(element: ElementTree.Element) -> bool:
    tag = element.tag.rpartition("}")[2]
    attributes = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
    targets = [value for key, value in element.attrib.items() if key.endswith(("href", "src"))]
    styles = [value for key, value in attributes.items() if not key.startswith(("export", "doc"))]
    return (
        tag in _ACTIVE_TAGS
        or any(key.lower().startswith("on") for key in attributes)
        or not all(map(_OWN_TARGET.match, targets))
        or any(
            map(_OUTSIDE_STYLE.search, [*styles, *element.itertext()] if tag == "style" else styles)
        )
    )
