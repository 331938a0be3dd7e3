from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmea_frames._base.passwords import hide_passwords


@pytest.mark.parametrize(
    ("text", "hidden"),
    [
        ("postgresql://me:pw@db/fmea", "postgresql://me:***@db/fmea"),
        ("No 'postgres://me:a b@c/d@db:5432/fmea'.", "No 'postgres://me:***@db:5432/fmea'."),
        ("postgresql://me@azure:pw@db/fmea", "postgresql://me@azure:***@db/fmea"),
        ("No file /srv/postgresql:/me:pw@db/fmea.", "No file /srv/postgresql:/me:***@db/fmea."),
        (r"postgresql:\me:pw@db\fmea", r"postgresql:\me:***@db\fmea"),
        ("postgresql://:pw@db", "postgresql://:***@db"),
        ("postgresql://me:pw", "postgresql://me:***"),
        ("postgresql://me:12 34@db/fmea", "postgresql://me:***@db/fmea"),
        ("mysql://a:x@one/db and redis://b:y@two", "mysql://a:***@one/db and redis://b:***@two"),
        (
            "postgresql://db:5432/f?password=a@b c&d&sslmode=require",
            "postgresql://db:5432/f?password=***&sslmode=require",
        ),
        ("postgresql://me:pw@db/f?sslpassword=a@b", "postgresql://me:***@db/f?sslpassword=***"),
        ("host=db password=pw user=me", "host=db password=*** user=me"),
        (r"host=db password = 'a \' b' user=me", "host=db password = *** user=me"),
        (r"password=a\ b user=me", "password=*** user=me"),
        ("Server=db;PWD={a b};", "Server=db;PWD=***;"),
        ('PGPASSWORD="a b" fmea', "PGPASSWORD=*** fmea"),
    ],
)
def test_a_password_is_hidden_and_stays_so(text, hidden):
    assert hide_passwords(text) == hidden
    assert hide_passwords(hidden) == hidden


@pytest.mark.parametrize(
    "text",
    [
        'Cannot connect to postgresql://me@db:5432/fmea: failed for user "me@corp"',
        "postgresql://me@db/fmea, table ratings: expert ann@example.org",
        "postgresql://db:5432/fmea: ann@example.org",
        "postgresql://me@[::1]:5432/fmea",
        r"C:\data\a@b.csv: row 3: ann@example.org",
        "sqlite:///C:/data/a@b.db",
        "See http://localhost:3000 or https://example.org: it helps",
        "password authentication failed; set PGPASSWORD.",
    ],
)
def test_other_text_is_left_alone(text):
    assert hide_passwords(text) == text


@given(st.lists(st.sampled_from([*"@/:?#&=%'\"[] \\*1", "Zq", "?password=", "://"]), max_size=8), st.booleans())
def test_no_piece_of_any_password_is_left(pieces, is_encoded):
    password = f"Zq{''.join(pieces)}Zq"
    typed = quote(password, safe="") if is_encoded else password
    for url in (f"postgresql://me:{typed}@db:5432/fmea", f"postgresql://me@db:5432/fmea?password={typed}"):
        assert "Zq" not in hide_passwords(f"Cannot read '{url}': no luck")
