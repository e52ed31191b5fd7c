"""Bring one catalogue up to date: `python -m tests.language.update AREA`.

It adds the messages that no catalogue has, with empty translations, and drops those that are no
longer marked. A new area gets a new file.
"""

import io
import sys

from babel.messages import pofile

from tests.language.messages import FOLDER, catalogues, entries, marked

_HEADER = """\
# Brazilian Portuguese for ps2gis, machine-translated.
# To update it: python -m tests.language.update {area}

msgid ""
msgstr ""
"Language: pt_BR\\n"
"Content-Type: text/plain; charset=utf-8\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"

"""


def update(area):
    path, existing = FOLDER / f"{area}.po", catalogues()
    known = {key for catalogue in existing.values() for key in entries(catalogue)}
    own = entries(existing.get(path, ()))
    header = _HEADER.format(area=area).encode()
    kept = pofile.read_po(io.BytesIO(header))  # With its two plural forms; Babel's own has three.
    for context, text in marked():
        entry = own.get((context, text))
        if entry or (context, text) not in known:
            comments = entry.user_comments if entry else ()
            added = kept.add(text, entry and entry.string, context=context, user_comments=comments)
            # Babel takes "5% of" for a placeholder. The tests check the real ones.
            added.flags = {"fuzzy"} if entry and entry.fuzzy else set()
    with path.open("wb") as file:
        file.write(header)
        pofile.write_po(file, kept, width=100, omit_header=True)
    return path, sum(key not in own for key in entries(kept))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    path, added = update(sys.argv[1])
    print(f"{path}: {added} to translate")
