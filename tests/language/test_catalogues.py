"""The catalogues hold every marked message, and nothing else."""

from collections import defaultdict

import pytest

from tests.language.messages import catalogues, entries, forms, marked, marked_in, placeholders


@pytest.fixture(scope="module")
def translations():
    return [
        (path.name, key, entry)
        for path, catalogue in catalogues().items()
        for key, entry in entries(catalogue).items()
    ]


def test_every_message_is_translated(translations):
    done = {key for _, key, entry in translations if all(forms(entry.string)) and not entry.fuzzy}
    missing = {key: where for key, where in marked().items() if key not in done}
    assert not missing, "Run `python -m tests.language.update AREA`, and translate these."


def test_no_entry_is_stale(translations):
    assert [(file, key) for file, key, _ in translations if key not in marked()] == []


def test_translations_keep_their_placeholders_and_markup(translations):
    assert [
        (file, ours)
        for file, _, entry in translations
        for english, ours in zip(forms(entry.id), forms(entry.string), strict=True)
        if ours and placeholders(english) != placeholders(ours)
    ] == []


def test_catalogues_that_share_a_message_agree(translations):
    versions = defaultdict(dict)
    for file, key, entry in translations:
        versions[key][entry.string] = file
    assert {key: found for key, found in versions.items() if len(found) > 1} == {}


def test_each_way_of_marking_is_found(tmp_path):
    code, page = tmp_path / "code.py", tmp_path / "page.html"
    code.write_text('_("a {x}", x=1); N_("b"); ngettext("c", "cs", 2); pgettext("verb", "d")')
    page.write_text('{{ _("e {x}", x=1) }}{% trans x=1 %}5% of\n  {{ x }}{% endtrans %}')
    assert marked_in(code) == [(None, "a {x}"), (None, "b"), (None, ("c", "cs")), ("verb", "d")]
    assert marked_in(page) == [(None, "e {x}"), (None, "5%% of %(x)s")]
