from datetime import UTC, date, datetime

import pytest
from django import forms
from django.template import Context, Template
from django.utils import translation


def shown(source, value, language="en"):
    with translation.override(language):
        return Template("{% load figures %}" + source).render(Context({"x": value})).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("source", "value", "english", "russian"),
    [
        ("{{ x|number:1 }}", 1234567.89, "1,234,567.9", "1 234 567,9"),
        ("{{ x|number }}", -1234.6, "−1,235", "−1 235"),
        ("{{ x|number:2 }}", -0.001, "0.00", "0,00"),
        ("{{ x|number }}", float("nan"), "—", "—"),
        ("{{ x|trimmed:3 }}", 60.0001, "60", "60"),
        ("{{ x|trimmed:3 }}", 4.5, "4.5", "4,5"),
        ("{{ x|p_value }}", 1e-9, "&lt; 0.001", "&lt; 0,001"),
        ("{{ x|signed:1 }}", 2, "+2.0", "+2,0"),
        ("{{ x|significant:3 }}", 0.00123456, "0.00123", "0,00123"),
        ("{{ x|percent }}", 2.46, "2.5 %", "2,5 %"),
        ("{{ x|percent }}", None, "—", "—"),
        ("{{ x|as_percent }}", 0.8087, "80.9 %", "80,9 %"),
        ("{{ x|day }}", "2005-03-04", "4 Mar 2005", "04.03.2005"),
        ("{{ x|day }}", datetime(2025, 3, 4, 22, 5, tzinfo=UTC), "5 Mar 2025, 01:05", "05.03.2025, 01:05"),
    ],
)
def test_each_language_has_its_own_numbers_and_dates(source, value, english, russian):
    assert (shown(source, value), shown(source, value, "ru")) == (english, russian)


def test_an_unknown_figure_gives_its_reason_and_a_zero_does_not():
    source = '{% figure x 1 "kWh" "stopped" %}'
    assert "Nothing was pumped." in shown(source, None)
    assert "0.0" in shown(source, 0)
    assert "Nothing was pumped." not in shown(source, 0)


def test_a_date_is_never_read_month_first():
    with translation.override("en"):
        assert forms.DateField().clean("03.04.2025") == date(2025, 4, 3)
        with pytest.raises(forms.ValidationError):
            forms.DateField().clean("03/04/2025")
