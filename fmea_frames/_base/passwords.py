"""Find the password in a database URL, and keep passwords out of every message and output."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fmea_frames._base.errors import FmeaError

STARS = "***"

# libpq's connection keywords. Only one of these ends a password that is written as a URL parameter.
KEYWORD = (
    r"(?:host|hostaddr|port|dbname|user|password|passfile|options|service|replication|channel_binding|krbsrvname"
    r"|connect_timeout|tcp_user_timeout|client_encoding|(?:fallback_)?application_name|target_session_attrs"
    r"|load_balance_hosts|m(?:in|ax)_protocol_version|(?:keepalives|ssl|gss|require|oauth|scram)\w*)"
)
_HOST = r"(?:\[[^\]@]*\]|[^\[\]:/?@,\s]*)(?::\d*)?"
_ADDRESS = re.compile(
    rf"(?P<hosts>{_HOST}(?:,{_HOST})*)(?:/(?P<database>[^?@]*))?(?:\?(?P<parameters>[^@]*|{KEYWORD}=.*))?", re.DOTALL
)
_SCHEME = r"[A-Za-z][\w+.-]{0,40}://"
# In running text a URL has no certain end, so it is taken to run to the end of the line or to the next URL.
# One that was given where a path belongs has lost a slash.
_URL_IN_TEXT = re.compile(rf"(?:(?<=://)|(?<=\w\w:[/\\])(?!/))(?:(?![\s'\"(]{_SCHEME}).)+")
_PLAIN_ADDRESS = re.compile(r"(?:[^\s:/]*@[\w.-]+:\d+|(?:[^\s:/]*@)?[\w.-]+:\d+(?:,[\w.:-]+)*/)[^\s@]*(?:\s|$)")
_SECRET_NAME = r"(?:password|passwd|pwd|secret|token)"
_SECRET_PARAMETER = re.compile(rf"(?i)([?&]\w*{_SECRET_NAME}=)(?!\*\*\*(?:\W|$))(?:(?!&{KEYWORD}=).)*")
_SECRET_SETTING = re.compile(
    rf"""(?ix)(\b\w{{0,20}}{_SECRET_NAME}\ *=\ *) (?!\*\*\*(?:\W|$))
    (?: '(?:\\.|''|[^'\\])*'? | "(?:\\.|[^"\\])*"? | \{{(?:[^}}]|\}}\}})*\}}? | (?:\\.|\S)+ )"""
)
# In running text a connection string has no certain end either, and its password may lack the braces that it needs.
_SECRET_IN_ODBC = re.compile(rf"(?i)(\b(?:odbc:|driver *=|dsn *=)(?:.|(?<=;)\n)*?(?:{_SECRET_NAME}|key) *= *)(?s:.+)")
_TEXT_IN_SQL = re.compile(
    r"""(?sx) (?P<quote>['"]) (?:(?P=quote){2}|(?!(?P=quote)).)* (?P=quote)
    | (?P<tag>\$\w*\$) .*? (?P=tag) | (?P<comment>--|/\*) (?:(?<=-)[^\n]*|.*?\*/)"""
)
_BEFORE_SECRET_IN_SQL = re.compile(rf"""(?i)(?:{_SECRET_NAME}(?:"?\s*(?:=>?|:=))?|identified\s+by)\s*[en]?\Z""")
_QUOTED_SECRET = re.compile(rf"""(?i)({_SECRET_NAME}(?:['"]*\s*:\s*['"]*|\s+['"]+))[^'"\n]+""")


@dataclass(frozen=True, repr=False)
class Url:
    """A URL's parts as they were typed, percent-encoded or not."""

    user: str
    password: str | None
    hosts: str
    database: str
    parameters: str


def split_url(url: str) -> Url | None:
    """Split a server's URL, or return None if it is malformed.

    People paste passwords without encoding them, so the login ends at the first @ after which a whole address
    follows. A stricter parser would take a piece of `p@ss/word` for the host, and name it in its error.
    """
    rest = url.partition("://")[2]
    for start in (0, *(at.end() for at in re.finditer("@", rest))):
        if address := _ADDRESS.fullmatch(rest, start):
            user, colon, password = rest[: max(start - 1, 0)].partition(":")
            return Url(user, password if colon else None, **address.groupdict(default=""))
    return None


def hide_passwords(text: str) -> str:
    """The text with stars for the password of every URL and connection string in it. In doubt, it hides too much."""
    text = _SECRET_IN_ODBC.sub(rf"\1{STARS}", text)
    text = _URL_IN_TEXT.sub(lambda url: _hide_login(_SECRET_PARAMETER.sub(_hide_parameter, url[0])), text)
    return _SECRET_SETTING.sub(rf"\1{STARS}", _SECRET_PARAMETER.sub(rf"\1{STARS}", text))


def hide_passwords_in_sql(query: str) -> str:
    """The query with stars for the passwords in its quoted texts and comments. Its code stays whole."""

    def hidden(found: re.Match[str]) -> str:
        opening = found["quote"] or found["tag"] or found["comment"]
        closing = {"--": "", "/*": "*/"}.get(opening, opening)
        if found["quote"] and _BEFORE_SECRET_IN_SQL.search(query[max(found.start() - 40, 0) : found.start()]):
            return f"{opening}{STARS}{closing}"
        inside = found[0][len(opening) :].removesuffix(closing)
        return opening + hide_passwords(_QUOTED_SECRET.sub(rf"\1{STARS}", inside)) + closing

    return _TEXT_IN_SQL.sub(hidden, query)


@contextmanager
def hiding_passwords() -> Iterator[None]:
    """Let no error out that holds a password, nor its cause: a scheduler logs both."""
    try:
        yield
    except FmeaError as error:
        if (hidden := hide_passwords(str(error))) == str(error):
            raise
        raise type(error)(hidden) from None


def _hide_parameter(parameter: re.Match[str]) -> str:
    """Hide `?password=...`, unless it is itself a piece of the login's password, which `_hide_login` hides whole."""
    before = parameter.string[: parameter.start()]
    return f"{parameter[1]}{STARS}" if split_url(f"://{before}") else parameter[0]


def _hide_login(rest: str) -> str:
    user, colon, after = rest.partition(":")
    if not colon or re.search(r"[/\[]|@.*\s", user) or _PLAIN_ADDRESS.match(rest):
        return rest
    if re.match(r"\*\*\*@[^\s@]*(?:\s|$)", after):  # hidden already
        return rest
    if "@" in after:
        return f"{user}:{STARS}{after[after.rindex('@') :]}"
    # No @: a port, or else a password whose host was forgotten or cut off.
    return rest if re.match(r"\d*(?:[/?,\s'\").:]|$)", after) else f"{user}:{re.sub(r'^[^ ]*', STARS, after)}"
