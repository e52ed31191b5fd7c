from datetime import date, datetime

import jinja2
import pytest

from ps2gis import _language
from ps2gis._figures import figure, span
from ps2gis._language import (
    _,
    format_date,
    format_month,
    format_number,
    format_percent,
    format_reais,
    install_in,
    language,
    ngettext,
    speaking,
)
from ps2gis.engine.indicators.catalogue import INDICATORS
from ps2gis.engine.indicators.money import Money
from ps2gis.errors import InputError


@pytest.fixture
def environ(monkeypatch):
    for name in ("PS2GIS_LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LANG", "C")
    return monkeypatch


@pytest.mark.parametrize(
    ("lang", "variables", "expected"),
    [
        (None, {}, "en"),
        (None, {"LANG": "pt_BR.UTF-8"}, "pt"),
        (None, {"LANG": "de_DE.UTF-8"}, "en"),
        (None, {"LANG": "pt_BR.UTF-8", "LC_ALL": "C"}, "en"),
        (None, {"LANGUAGE": "pt:en"}, "pt"),
        (None, {"LANG": "pt_BR.UTF-8", "PS2GIS_LANG": "en"}, "en"),
        ("pt-BR", {"PS2GIS_LANG": "en"}, "pt"),
        ("EN", {"LANG": "pt_BR"}, "en"),
    ],
)
def test_the_argument_beats_the_variable_which_beats_the_locale(environ, lang, variables, expected):
    for name, value in variables.items():
        environ.setenv(name, value)
    with speaking(lang):
        assert language() == expected


def test_an_unknown_language_is_refused_with_its_origin(environ):
    with pytest.raises(InputError, match="language is en or pt, not 'fr'"), speaking("fr"):
        pass
    environ.setenv("PS2GIS_LANG", "fr")
    with pytest.raises(InputError, match="PS2GIS_LANG is en or pt"), speaking():
        pass


def test_blocks_nest_and_outside_them_all_is_english(environ):
    environ.setenv("LANG", "pt_BR.UTF-8")
    with speaking("en"):
        with speaking():
            assert _("Rent") == "Rent"
        with speaking("pt"):
            assert (_("Rent"), _("{unknown}"), _("")) == ("Aluguel", "{unknown}", "")
        assert _("Rent") == "Rent"
    assert (_("Rent"), figure(1234.5678, digits=6)) == ("Rent", "1234.57")


@pytest.mark.parametrize(
    ("write", "english", "portuguese"),
    [
        (lambda: format_number(1234567.891, 2), "1,234,567.89", "1.234.567,89"),
        (lambda: format_number(-0.04, 1, signed=True), "0.0", "0,0"),
        (lambda: format_percent(0.1256, signed=True), "+12.6%", "+12,6%"),
        (lambda: format_reais(-1234.4), "-R$\xa01,234", "-R$\xa01.234"),
        (lambda: format_reais(2.34e9, compact=True), "R$\xa02.3 billion", "R$\xa02,3 bilhões"),
        (lambda: format_month(datetime(2019, 3, 1)), "March 2019", "março de 2019"),
        (lambda: format_month(date(2019, 12, 1), short=True), "Dec 2019", "dez. de 2019"),
        (lambda: format_date(date(2026, 1, 5)), "5 January 2026", "5 de janeiro de 2026"),
        (lambda: span(0.25, 12345.6), "0.25 to 12,346", "0,25 a 12.346"),
    ],
)
def test_numbers_and_dates(write, english, portuguese):
    for lang, expected in (("en", english), ("pt", portuguese)):
        with speaking(lang):
            assert write() == expected


def test_an_indicator_is_translated_with_its_money():
    def unit(name, money):
        item = INDICATORS[name]
        return item._replace(unit=money.unit(item.unit)).shown_unit

    with speaking("pt"):
        vacancy = INDICATORS["vacancy"].translated()
        assert (vacancy.label, vacancy.shown_unit, vacancy.shown(0.1)) == ("Vacância", "%", 10)
        assert unit("real_rent", Money(True, 2022)) == "reais de janeiro de 2022 por mês"
        assert unit("price_m2", Money(True, 2010)) == "reais nominais por m²"
        assert unit("rent", Money(False, 2010)) == "unidades do modelo por mês, não reais"


def test_plurals_and_templates_read_all_catalogues_as_one(tmp_path, monkeypatch):
    header = 'msgid ""\nmsgstr "Plural-Forms: nplurals=2; plural=(n != 1);\\n"\n\n'
    (tmp_path / "pt_BR").mkdir()
    (tmp_path / "pt_BR/a.po").write_text(
        f'{header}msgid "{{n}} house"\nmsgid_plural "{{n}} houses"\n'
        'msgstr[0] "{n} casa"\nmsgstr[1] "{n} casas"\n'
    )
    (tmp_path / "pt_BR/b.po").write_text(
        f'{header}msgid "In <b>%(x)s</b>"\nmsgstr "Em <b>%(x)s</b>"\n\n'
        'msgid "5% of {x}"\nmsgstr "5% de {x}"\n'
    )
    monkeypatch.setattr(_language, "CATALOGUES", tmp_path)
    monkeypatch.setattr(_language, "_translations", _language._translations.__wrapped__)
    environment = jinja2.Environment(autoescape=True)
    install_in(environment)
    page = '{% trans %}In <b>{{ x }}</b>{% endtrans %}; {{ _("5% of {x}", x=x) }}; {{ lang() }}'
    with speaking("pt"):
        houses = [ngettext("{n} house", "{n} houses", n) for n in (0, 1, 2000)]
        html = environment.from_string(page).render(x="<i>{y}")
    assert houses == ["0 casas", "1 casa", "2.000 casas"]
    assert html == "Em <b>&lt;i&gt;{y}</b>; 5% de &lt;i&gt;{y}; pt-BR"
