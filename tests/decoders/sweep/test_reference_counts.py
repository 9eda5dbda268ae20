import pytest

from helpers import assert_same_rate, wrong_and_stuck
from studies.paper.authors_counts import REFERENCES


@pytest.mark.long
@pytest.mark.parametrize(
    "row", [row for row in REFERENCES if row.size <= 8 and row.rounds <= 32 or not row.rounds]
)
def test_counts_match_the_authors_program(row):
    wrong, stuck = wrong_and_stuck(row.circuit(), 2048, **row.decoder_options())
    assert_same_rate(wrong, 2048, row.wrong, row.shots)
    assert_same_rate(stuck, 2048, row.stuck, row.shots)
