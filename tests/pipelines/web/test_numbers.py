import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from pipelines.web.numbers import as_typed, read_number


@pytest.mark.parametrize("language", ["en", "ru"])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("12,9", 12.9),
        ("12.9", 12.9),
        ("4 449,6", 4449.6),
        ("4\u00a0449.6", 4449.6),
        ("4,449.6", 4449.6),
        ("4.449,6", 4449.6),
        ("1,057,071", 1057071),
        ("0,860", 0.86),
        ("4449,600", 4449.6),
        ("1,5E+03", 1500),
        ("−120", -120),
        ("  ", None),
    ],
)
def test_either_decimal_mark_is_read_in_either_language(language, text, value):
    with translation.override(language):
        assert read_number(text) == value


@pytest.mark.parametrize(
    "text", ["12 9", "4 44,9", "1,2,3", "nan", "inf", "1e999", "12О", "1_000", "5 m", "-"]
)
def test_a_slip_is_not_a_number(text):
    with pytest.raises(ValidationError, match="is not a number"):
        read_number(text)


@pytest.mark.parametrize(("language", "own", "other"), [("en", "1.236", "1,236"), ("ru", "1,236", "1.236")])
def test_the_other_languages_mark_before_three_digits_is_never_guessed(language, own, other):
    with translation.override(language):
        assert read_number(own) == 1.236
        assert read_number(other, lambda value: value < 50) == 1.236
        assert read_number(other, lambda value: value > 500) == 1236
        with pytest.raises(ValidationError, match="1236"):
            read_number(other)


@given(st.integers(1, 10**9), st.integers(0, 6), st.floats(1e-6, 1e3))
def test_a_typed_value_comes_back_as_typed_from_any_unit(digits, decimals, size):
    typed = digits / 10**decimals
    assert float(as_typed(typed * size / size)) == typed


def test_a_converted_value_is_shown_rounded():
    assert [as_typed(value) for value in (2 / 3, 1234567.123456789, None)] == ["0.666667", "1234567", ""]
