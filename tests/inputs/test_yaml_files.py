import pytest

from reservesim.inputs import InputError, parse_yaml_value, read_yaml, yaml_line

TEXT = "name: Süd\nmarket:\n  blocks: 3\nproviders:\n  - name: a\n  - name: b\n    mw: 5\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1e-3", 0.001),
        ("-5", -5),
        ("10_000", 10_000),
        ("true", True),
        ("", None),
        ("[1, 2.5]", [1, 2.5]),
        ("{NO: on}", {"NO": "on"}),
        *((text, text) for text in ("12:00", "no", "010", "0x1F", "2024-13-01", "99.95%", "=")),
    ],
)
def test_values(text, expected):
    value = parse_yaml_value(text)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.filterwarnings("ignore:.*cp1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\t\r\n", "\r"])
def test_encodings_and_line_ends(saved, encoding, line_end):
    path = saved(TEXT.replace("\n", line_end), "s.yaml", encoding)
    providers = [{"name": "a"}, {"name": "b", "mw": 5}]
    assert read_yaml(path) == {"name": "Süd", "market": {"blocks": 3}, "providers": providers}
    assert yaml_line(path, ["providers", 1, "mw"]) == 7


def test_the_line_of_a_missing_key_is_its_parent_s(saved):
    assert yaml_line(saved(TEXT), ["market", "method"]) == 2
    assert yaml_line(saved(TEXT), ["days"]) is None


def test_merged_keys_may_be_overridden_and_aliases_are_copies(saved):
    read = read_yaml(saved("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\nc: *a\n"))
    assert read["b"] == {"x": 1, "y": 3}
    read["c"]["x"] = 9  # as --set does
    assert read["a"] == {"x": 1, "y": 2}


def laughs(first, repeated):
    lines = [f"k{i}: &k{i} {repeated.format(', '.join([f'*k{i - 1}'] * 9))}" for i in range(1, 12)]
    return "\n".join([f"k0: &k0 {first}", *lines])


BAD = {
    "line 3: 'x' is already set on line 2": "a:\n  x: 1\n  x: 2\n",
    "line 2.*spaces, not tabs": "a:\n\tx: 1\n",
    "line 1.*single quotes": 'file: "C:\\Users\\data.csv"\n',
    "line 1 to 2.*brackets": "a: [1, 2\nb: 3",
    "line 1: tags are not read": "a: !!python/name:os.getcwd\n",
    "line 2: a control character": "a: 1\nb: \x07\n",
    "a key must be a name": "[a]: 1\n",
    "does not hold settings": "- a\n",
    "inside itself": "a: &a [*a]\n",
    "30 levels": "a: " + "[" * 5000,
    "nested deeper": "k0: &k0 []\n" + "".join(f"k{i + 1}: &k{i + 1} [*k{i}]\n" for i in range(40)),
    "200,000 values": laughs("[1]", "[{}]"),
    "aliases stand for": laughs("{a: 1}", "{{<<: [{}]}}"),
    "limit of 2 MB": "#" * 2_000_001,
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files(saved, message):
    with pytest.raises(InputError, match=message):
        read_yaml(saved(BAD[message], "s.yaml"))
