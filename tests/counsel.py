"""Editing a Word file as Word would, with changes tracked or not."""

from copy import deepcopy

from gmc.publish.drafts.word_file import COMMENTS, FOOTNOTES, W, WordFile, element

SPACE = "{http://www.w3.org/XML/1998/namespace}space"
HISTORY = """\
# History

<!-- Ask the harbour master. -->

The harbour needs {{ revenue_requirement }} next year, of which
{{ categories.berths.name }} bears {{ categories.berths.share }}. The *old* quay was built
long ago.[^quay] Mooring costs {{ lines.10.amount }} (@tbl-aggregated).

{% claim categories.berths.total > categories.pilotage.total %}
Berths are the dearer service, at {{ categories.berths.rate }} a tonne.
{% else %}
Pilotage is the dearer service.
{% endclaim %}

Ships came in winter too. {% claim lines.rent.amount < 0 %}\
Rents from the sheds lower the dues for everyone.{% endclaim %} Nobody complained.

## The works

- Dredging the channel
- {% claim lines.loan.amount > 0 %}Repaying the quay loan{% endclaim %}
- Painting the [lighthouse](https://example.org/light)

| Landing |
|---|
| [East](https://example.org/east) quay^[By tug only.] |

The steps are these:

1. Count the ships
2. Weigh the cargo
3. Send the bills

| Zone | Ships |
|---|--:|
| North | 12 |
| South | {{ fees.licence.volume }} |

: Ships by zone {#tbl-zones}

The sheds were sold in
1890. Their ships are in @tbl-zones, at $$\\frac{d}{t}$$ each [@log].[^sale]

The last word belongs to the board.

[^quay]: It cost {{ lines.loan.amount }} to mend.

[^sale]: By auction.

    Nobody bid twice.
"""
WORKS = "@book{log, author = {{Example Harbour}}, title = {The log}, year = {1891}}\n"
TERMS = """\
# Terms

Dues are paid within thirty days.

Late payers lose their berth.
"""


def text_of(holder):
    return "".join(t.text or "" for t in holder.iter(f"{W}t")).replace("\xa0", " ")


def run(text, *looks):
    words = element("t")
    words.text = text
    words.set(SPACE, "preserve")
    return element("r", element("rPr", *map(element, looks)), words)


class Counsel:
    def __init__(self, path, tracks=False, name="Counsel"):
        self.file, self.tracks, self.name = WordFile.read(path), tracks, name

    def save(self, path):
        path.write_bytes(self.file.saved())
        return path

    def paragraph(self, words):
        parts = (self.file.body, self.file.part(FOOTNOTES))
        found = (p for part in parts for p in part.iter(f"{W}p") if words in text_of(p))
        return next(p for p in found if p.find(f".//{W}tab") is None)

    def _change(self, kind, *content):
        return element(kind, *content, id=7000, author=self.name)

    def _runs(self, paragraph, start, end):
        """The runs that hold just those characters, after splitting any that hold more."""
        for edge in (start, end):
            at = 0
            for text in [*paragraph.iter(f"{W}t")]:
                if at < edge < at + len(text.text or ""):
                    text.getparent().addnext(rest := deepcopy(text.getparent()))
                    rest.find(f"{W}t").text = text.text[edge - at :]
                    text.text = text.text[: edge - at]
                    break
                at += len(text.text or "")
        at, found = 0, []
        for text in paragraph.iter(f"{W}t"):
            found += [text.getparent()] * (start <= at < end and bool(text.text))
            at += len(text.text or "")
        return found

    def select(self, words, within=""):
        paragraph = self.paragraph(within or words) if isinstance(within, str) else within
        start = text_of(paragraph).index(words)
        return self._runs(paragraph, start, start + len(words))

    def _delete(self, runs):
        for each in runs:
            if self.tracks:
                each.addprevious(mark := self._change("del"))
                mark.append(each)
                for text in each.iter(f"{W}t"):
                    text.tag = f"{W}delText"
            else:
                each.getparent().remove(each)

    def replace(self, old, new, *looks, within=""):
        runs = self.select(old, within)
        self._put(runs[-1], run(new, *looks))
        self._delete(runs)

    def _put(self, after, new):
        after = after.getparent() if after.getparent().tag == f"{W}hyperlink" else after
        after.addnext(self._change("ins", new) if self.tracks else new)

    def append(self, after, new, *looks):
        self._put(self.select(after)[-1], run(new, *looks))

    def format(self, words, look):
        for each in self.select(words):
            each.insert(0, element("rPr", element(look)))

    def _mark(self, paragraph, kind):
        if paragraph.find(f"{W}pPr") is None:
            paragraph.insert(0, element("pPr"))
        paragraph.find(f"{W}pPr").append(element("rPr", self._change(kind)))

    def delete(self, words):
        paragraph = self.paragraph(words)
        if self.tracks:
            self._delete([*paragraph.iter(f"{W}r")])
            self._mark(paragraph, "del")
        else:
            paragraph.getparent().remove(paragraph)

    def add(self, after, text, style=None):
        """With no style, it is like the paragraph before it, as after pressing Enter."""
        before = self.paragraph(after)
        look = element("pPr", element("pStyle", val=style)) if style else deepcopy(before[0])
        new = element("p", look, self._change("ins", run(text)) if self.tracks else run(text))
        if self.tracks:
            self._mark(new, "ins")
        before.addnext(new)

    def move(self, words, after):
        copy, place = deepcopy(self.paragraph(words)), self.paragraph(after)
        self.delete(words)
        place.addnext(copy)

    def move_words(self, words, after):
        runs = self.select(words)
        for each in reversed([run(" "), *map(deepcopy, runs)]):
            self._put(self.select(after)[-1], each)
        self._delete(runs)

    def split(self, before):
        """Press Enter just before these words."""
        first = self.select(before)[0]
        first.getparent().addnext(new := element("p", deepcopy(first.getparent()[0])))
        new.extend([first, *first.itersiblings()])

    def retype(self, words, change):
        """As a script does that sets a paragraph's text: its fields and footnotes are lost."""
        paragraph = self.paragraph(words)
        paragraph[1:] = [run(change(text_of(paragraph)))]

    def table(self, words):
        return next(table for table in self.file.body.iter(f"{W}tbl") if words in text_of(table))

    def footnote(self, after, text):
        notes = self.file.part(FOOTNOTES)
        notes.append(element("footnote", element("p", run(text)), id=900 + len(notes)))
        self._put(
            self.select(after)[-1], element("r", element("footnoteReference", id=899 + len(notes)))
        )

    def comment(self, words, text):
        comments = self.file.part(COMMENTS)
        key = len(comments)
        comments.append(element("comment", element("p", run(text)), id=key, author=self.name))
        runs = self.select(words)
        runs[0].addprevious(element("commentRangeStart", id=key))
        runs[-1].addnext(element("r", element("commentReference", id=key)))
        runs[-1].addnext(element("commentRangeEnd", id=key))
