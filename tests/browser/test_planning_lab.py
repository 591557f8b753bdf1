"""The planning lab in a browser, whose simulated powers must be those of the package."""

import pytest
from lab_pages import address, enter, settled

import mmcm
from mmcm.planning import shortfall
from mmcm.recruitment import panel_size


@pytest.mark.xdist_group("lab-planning-advice")
class TestPlanning:
    ADDRESS = "planning.html?maf=0.2&fold_change=1.8&cv=45%25"

    def test_one_click_plans_for_the_test_that_the_book_advises(self, lab):
        lab.page.get_by_role("button", name="Take the book’s advice").click()
        cells = settled(lab.page)
        assert address(lab.page).items() >= {"method": "optimal", "equal_var": "both"}.items()
        options = {"recruitment": "random", "equal_var": "both"}
        for name, method in ("Optimal contrasts", "optimal"), ("MMCM", "mmcm"):
            n = mmcm.sample_size(0.2, 1.8, 0.45, method=method, **options)
            assert cells[name][0] == str(n)
            assert f"{name}: {n}" in lab.page.text_content(".lab-picture")

    def test_a_panel_too_large_for_32_bits_is_counted_rightly(self, lab):
        lab.page.check("[name=recruitment][value=panel]")
        lab.page.check("[name=equal_var][value=true]")
        enter(lab.page, maf=0.01, fold_change=1.002)
        settled(lab.page)
        people = panel_size(
            mmcm.sample_size(0.01, 1.002, 0.45, recruitment="panel") // 3, 0.01, 0.9
        )
        assert people > 2**32
        assert f"genotyping {people:,} people" in lab.page.inner_text("#lab-sentence")


@pytest.mark.xdist_group("lab-planning-few-aa")
class TestFewAaPatients:
    ADDRESS = "planning.html?maf=0.15&fold_change=2&cv=0.45&pattern=recessive&equal_var=both"

    def test_the_sentence_gives_the_size_from_which_the_power_stays_up(self, lab):
        settled(lab.page)
        options = {"pattern": "recessive", "recruitment": "random", "equal_var": "both"}
        safe = shortfall(30, 0.15, 2, 0.45, **options).safe_size
        sentence = lab.page.inner_text("#lab-sentence")
        assert "Recruiting 30 " in sentence
        assert f"only from {safe} patients" in sentence

    def test_fewer_than_four_expected_aa_patients_get_optimal_contrasts(self, lab):
        lab.page.check("[name=pattern][value=dominant]")
        enter(lab.page, maf=0.2, fold_change=3, cv=0.3)
        settled(lab.page)
        lab.page.get_by_role("button", name="Take the book’s advice").click()
        settled(lab.page)
        assert address(lab.page)["method"] == "optimal"
        assert "Recruiting 93 " in lab.page.inner_text("#lab-sentence")
