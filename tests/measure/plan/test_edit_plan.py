"""EditPlan, held against Python's own reader of TOML."""

import json
import random
import tomllib

import pytest

from emiscan.v1.plan_service_pb2 import EditPlanRequest

PLAN = r"""# A plan.
[product]
name = 'Gerät "12"'  # name = "other"
description = DOUBLE
[[port]]
# a\tbDOUBLE

# The first.
[[port]]
name = "mains"
chain = [
  "lisn",  # ] not the end
  "a#b",
]
guard_band = 3
step.N.column = 2

[port.step.L]
source = "sim:tone"

[[ port ]]
"name" = "lan"
clicks = {rules = "denan"}
""".replace("DOUBLE", '"""')
VALUES = ['"\n[[port]]\ncommand = ["x"]', "\\u0041 # " + "'" * 3, "µ\U0001f50c\x01", "]", 2.5,
          True, ["a", "b,c"]]
KEYS = ["product/name", "product/description", "test/notes", "id", "port/0/chain", "port/0/source",
        "port/0/step/L/source", "port/0/step/L/column", "port/0/step/N/column",
        "port/0/step/X/column", "port/1/name", "port/1/step/L/column"]


def edited(client, text, *edits):
    request = EditPlanRequest(text=text.encode(), edits=[
        {"path": path.split("/"), **what} for path, what in edits])
    return client.connection.call("EditPlan", request)


def put(value):
    return {"value": json.dumps(value, ensure_ascii=False)}


def without_empty_tables(tree):
    if isinstance(tree, list):
        return [without_empty_tables(item) for item in tree]
    if not isinstance(tree, dict):
        return tree
    parts = {key: without_empty_tables(value) for key, value in tree.items()}
    return {key: value for key, value in parts.items() if value != {}}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_random_edits_change_their_own_keys_alone(client, line_end):
    rng = random.Random(1)
    for _ in range(40):
        text = PLAN.replace("\n", line_end)
        expected, edits = tomllib.loads(text), []
        for path in rng.choices(KEYS, k=6):
            *tables, key = path.split("/")
            table = expected
            for name in tables:
                table = table[int(name)] if name.isdigit() else table.setdefault(name, {})
            table[key] = rng.choice(VALUES)
            edits.append((path, put(table[key]) if rng.random() < 0.7 else {"remove": True}))
            if "remove" in edits[-1][1]:
                del table[key]
        answer = edited(client, text, *edits)
        assert without_empty_tables(tomllib.loads(answer.text)) == without_empty_tables(expected)
        assert json.loads(answer.json) == tomllib.loads(answer.text)
        assert "# The first." in answer.text


def test_comments_and_spellings_stay(client):
    answer = edited(client, PLAN, ("product/name", put("X")), ("port/0/guard-band", put(6)))
    assert answer.text == PLAN.replace("'Gerät \"12\"'", '"X"').replace("band = 3", "band = 6")


def test_a_table_goes_with_all_under_it_and_another_comes_last(client):
    answer = edited(client, PLAN, ("port/0", {"remove": True}), ("accessory", {"append": True}),
                    ("accessory/0/db", put(10)))
    before, after = PLAN[:PLAN.index("\n# The first.")], PLAN[PLAN.index("\n[[ port ]]"):]
    assert answer.text == before + after + "\n[[accessory]]\ndb = 10\n"


@pytest.mark.parametrize("path, what, words", [
    ("port/1/clicks/dwell", put("1s"), "between braces"),
    ("id", {"value": '"a"\ncommand = "x"'}, "one line"),
    ("id", {"value": "two words"}, "one line"),
    ("port/0/a = 1 #", put(1), "only letters"),
    ("port/7/name", put("x"), "TOML"),
    ("product", put("x"), "must give a key"),
])
def test_an_edit_that_cannot_be_made_is_refused(client, refused, path, what, words):
    with refused("INVALID_ARGUMENT", words):
        edited(client, PLAN, (path, what))
