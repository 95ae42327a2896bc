"""The first screen's short answers. They claim no more than the evidence shows."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Answer(NamedTuple):
    headline: str
    detail: str
    tone: str  # good, bad or open


def promise_answer(markets: Mapping[str, Mapping[str, Any]]) -> Answer:
    """The realized record decides where it can; otherwise the samples speak, and are named."""

    def those(key: str, verdict: str) -> list[str]:
        return [direction for direction, market in markets.items() if market[key] == verdict]

    def reserve(directions: list[str]) -> str:
        return " and ".join(directions) + " reserve"

    if broken := those("verdict", "broken"):
        detail = f"The record shows that {reserve(broken)} fell short more often than allowed."
        return Answer("No", detail, "bad")
    if broken := those("sampled_verdict", "broken"):
        detail = f"In the samples, {reserve(broken)} falls short more often than allowed. "
        return Answer("Not in the samples", detail + "The record alone does not show it.", "bad")
    if len(those("verdict", "kept")) == len(markets):
        return Answer("Yes", "The record shows the required reliability.", "good")
    behind = [
        direction
        for direction, market in markets.items()
        if market["realized_reliability"]["value"] < market["required_reliability"]
    ]
    if behind:
        detail = (
            f"In the record, {reserve(behind)} fell short more often than allowed, but chance "
            "could explain it."
        )
        return Answer("In doubt", detail, "open")
    if len(those("sampled_verdict", "kept")) == len(markets):
        return Answer("Yes, in the samples", "The record is too short to prove it.", "open")
    return Answer("Too close to call", "Neither the samples nor the record decide it.", "open")


def audit_answer(flagged: int, audited: int) -> Answer:
    if not audited:
        return Answer("Nobody was audited", "There were no offers to check.", "open")
    checked = f"{audited:,} audited provider{'s' * (audited != 1)}"
    if flagged:
        detail = f"Of {checked}, the test flagged for failing too often:"
        return Answer(f"{flagged:,} provider{'s' * (flagged != 1)}", detail, "bad")
    detail = f"The test flagged none of {checked}. That does not prove the claims true."
    return Answer("Nobody was flagged", detail, "open")
