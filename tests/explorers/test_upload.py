"""The upload form, driven as a browser drives it. tests/form has what it says of each table."""

import base64
import datetime
import re
from html import unescape
from types import SimpleNamespace

import ipywidgets as widgets
import numpy as np
import pytest
from forms import R_PVALUES, STUDY, as_file, edited, small_study
from lab.definition import Upload
from lab_answers import answer

import mmcm
from mmcm.explorers import upload
from mmcm.widgets import web


def send(box, content, name="study.csv"):
    data = as_file(content)
    file = {"name": name, "type": "", "size": len(data), "content": memoryview(data)}
    box.upload.value = [file | {"last_modified": datetime.datetime(2024, 1, 1)}]
    return box


def opened(content):
    """Upload a table and, if the form asks for the response, click auc."""
    box = send(upload.analyser(), content)
    if "auc" in columns(box):
        columns(box)["auc"].click()
    return box


def columns(box):
    return {
        column.children[0].description: column.children[0] for column in box.first_rows.children
    }


def control(box, label):
    (found,) = (x for x in box.menus.children + box.folded.children if x.description == label)
    return found


def arrange(box, labels):
    for number, label in enumerate(labels, 1):
        (menu,) = (x for x in box.menus.children if x.description.startswith(f"{label} ("))
        menu.label = f"group {number}"


def press(box, words):
    (button,) = (each for each in box.offers.children if words in each.description)
    button.click()


def shown(box, role=None):
    html = box.view.value + box.rest.value
    if role:
        html = re.search(f'<p role="{role}">(.*?)</p>', html)[1]
    return unescape(re.sub("<[^>]*>", "", html))


def test_an_upload_alone_gives_the_whole_report():
    box = send(upload.analyser(), STUDY[["id", "snp", "auc"]])
    assert {each.description: each.label for each in box.menus.children} == {
        "Response": "auc",
        "Genotype": "snp",
        "Take logarithms": "yes",
        "Variances": "pooled",
        "Method": "MMCM",
    }
    assert f"p = {R_PVALUES['mmcm']:.3g})" in shown(box, "status")
    assert "In 100 patients" in shown(box) and not columns(box)
    assert (box.view.value + box.rest.value).count('<img src="data:image/png') == 2
    control(box, "Method").label = "MCM"
    assert f"p = {R_PVALUES['mcm']:.3g})" in shown(box, "status")
    press(box, "advice")
    assert (control(box, "Method").label, control(box, "Variances").label) == ("optimal", "both")


TABLES = {
    "warfarin": mmcm.datasets.warfarin().query("race == 'Asian'")[["dose", "vkorc1"]],
    "negative": STUDY.assign(auc=STUDY.auc - 1),
    "repeats": edited("id", [7], 1),
    "censored": small_study("censored"),
    "phenotypes": small_study("five phenotypes, with weight"),
    "refused": edited("auc", [7], "BLQ"),
}


@pytest.mark.parametrize("name", TABLES)
def test_the_form_and_the_lab_start_alike_and_say_the_same(name):
    box = opened(TABLES[name])
    choices = {"response": "auc"} if "weight" in TABLES[name] else {}
    lab = answer("data", "", Upload("study.csv", as_file(TABLES[name]), choices))
    assert shown(box, "alert" if lab.refusal else "status") == (lab.refusal or lab.sentence)
    for part in (lab.source, *lab.warnings, *lab.lead, *lab.details):
        text = part if isinstance(part, str) else "".join(map("".join, part.rows))
        assert text in shown(box)
    assert control(box, "Take logarithms").value == lab.settings["log"]
    assert [each.description for each in box.offers.children] == [x.text for x in lab.offers]
    if name == "warfarin":
        assert "p = 1.60 × 10⁻⁸" in lab.sentence  # 1.599149e-8 by quadrature


def test_the_controls_settle_what_the_file_leaves_open():
    box = opened(small_study("censored", below="BLQ").replace({"CC": "a", "CT": "b", "TT": "c"}))
    control(box, "Limit of auc").value = "6"
    assert "Choose under “Groups”" in shown(box, "alert")
    assert "<b>Groups</b>" in [each.value for each in box.menus.children]
    arrange(box, "abc")
    assert "p = 0.00242)" in shown(box, "status")  # R's survreg
    box = opened(STUDY)
    control(box, "Adjust for").value = ("sex", "weight")
    assert "adjusted for sex, weight" in shown(box, "status")


def test_a_panel_can_be_saved_and_its_rows_opened():
    box = opened(STUDY.assign(cmax=STUDY.weight))
    control(box, "Test").label = "several columns"
    control(box, "Responses").value = ("auc", "cmax")
    assert shown(box, "status").startswith("2 of 2 pairs")
    saved = base64.b64decode(re.search('text/csv;base64,([^"]*)', box.rest.value)[1])
    assert saved.decode("utf-8-sig").count('"snp"') == 2
    control(box, "Show").label = "auc by snp"
    assert f"p = {R_PVALUES['mmcm']:.3g})" in shown(box, "status")
    press(box, "Back")
    assert "Holm's p" in shown(box)


def test_a_mended_file_keeps_the_choices_and_another_starts_afresh():
    box = opened(STUDY)
    control(box, "Response").value = "weight"
    send(box, "")
    assert "p = " not in shown(box) and not box.menus.children
    send(box, STUDY[1:])
    assert "In 99 patients, there was no clear evidence that weight" in shown(box, "status")
    press(box, "advice")
    send(box, STUDY, name="other.csv")
    assert list(columns(box)) == list(STUDY) and control(box, "Method").label == "MMCM"


@pytest.mark.parametrize("name", ["study.csv", "other.csv"])
def test_logarithms_that_were_set_for_one_response_are_not_taken_of_the_next(name):
    box = opened(STUDY)
    press(box, "advice")
    send(box, STUDY[["snp"]].assign(lnAUC=np.log(STUDY.auc) + 5), name)
    assert "log scale" not in shown(box, "status")
    assert f"p = {R_PVALUES['mmcm']:.3g})" in shown(box, "status")


def test_it_takes_a_file_as_ipywidgets_7_gives_it():
    box = upload.analyser()
    content = as_file(STUDY[["snp", "auc"]])
    box._take_file(SimpleNamespace(new={"a.csv": {"metadata": {}, "content": content}}))
    assert "The file a.csv" in shown(box) and "auc differed" in shown(box, "status")


def test_users_text_stays_text():
    name, label = "<b>auc$\\oops$ 量\u0378", '"><i>$x_$'
    labels = {"GG": "wild", "AG": "carrier", "AA": label}
    box = opened(STUDY.rename(columns={"auc": name}).replace(labels))
    assert "<i>" not in "".join(column.children[1].value for column in box.first_rows.children)
    columns(box)[name].click()
    if "snp" in columns(box):
        columns(box)["snp"].click()
    arrange(box, labels.values())
    assert name in shown(box, "status") and label in shown(box, "status")
    assert "font lacks" in shown(box)  # no font has U+0378
    assert not re.search("<[biu]>", box.view.value + box.rest.value)
    assert "<u>" not in send(box, STUDY, name="<u>.csv").view.value
    assert "font lacks" not in shown(box)


def test_it_is_a_widget_in_jupyter_and_a_still_on_the_site(monkeypatch):
    box = upload.analyser()
    assert isinstance(box, widgets.Box) and repr(box) == upload.TITLE
    monkeypatch.setenv(web.SITE_VARIABLE, "1")
    still = upload.analyser()
    assert repr(still) == upload.TITLE
    # It is 1.599149e-8 by quadrature.
    assert re.search("needs Jupyter.*p = 1.60 × 10⁻⁸", still._repr_html_())
