from loadfolio.meters.quality import Finding, Flag, Quality
from loadfolio.reports.shared.quality import review_quality

BOOK = [
    Quality("sound", fingerprint=(1, 2, 3)),
    Quality("holes", (Finding(Flag.GAPS, "No readings for 5 hours.", 5),)),
    Quality("twin", fingerprint=(1, 2, 3)),
]


def test_the_table_has_every_meter_and_finds_copies_across_the_book():
    table = review_quality(BOOK).table.set_index("meter_id")
    assert table["flags"].to_dict() == {"sound": "", "holes": "gaps", "twin": "copy"}
    assert (table.loc["holes", "gap_hours"], table.loc["twin", "copy_of"]) == (5, "sound")
    assert list(review_quality(BOOK).notes) == [
        "1 meter repeated another meter's readings, and may be counted twice: twin."
    ]


def test_the_section_lists_the_gravest_first_and_explains_every_flag():
    assert review_quality(BOOK).section.blocks[-1].columns[0].values == ["twin", "holes"]
    every_flag = Quality("m", tuple(Finding(flag, "Found.") for flag in Flag))
    assert len(review_quality([every_flag]).section.blocks[1].columns[0].values) == len(Flag)


def test_a_meter_that_is_left_out_cannot_be_counted_twice():
    review = review_quality(BOOK, left_out={"twin"})
    assert review.notes == ()
    assert "twin" in review.table.meter_id.tolist()
