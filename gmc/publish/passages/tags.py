"""The former home of `without_notes`."""

from gmc.publish.passages.placeholders import without_notes as without_notes
