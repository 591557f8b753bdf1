"""Show and move every explorer, and fill in the upload form, with ipywidgets 7.

It is a script, because one process cannot hold two versions of ipywidgets.
"""

import ipywidgets
from IPython.core.formatters import DisplayFormatter

from mmcm import datasets
from mmcm.explorers import all_explorers, upload

VIEW = "application/vnd.jupyter.widget-view+json"


def descendants(widget, kind):
    own = [widget] if isinstance(widget, kind) else []
    children = getattr(widget, "children", [])
    return own + [each for child in children for each in descendants(child, kind)]


def show_and_move(explorer):
    bundle, _ = DisplayFormatter().format(explorer)
    box = ipywidgets.widget_serialization["from_json"](
        f"IPY_MODEL_{bundle[VIEW]['model_id']}", None
    )
    (picture,) = descendants(box, ipywidgets.Image)
    before = bytes(picture.value)
    # The site draws the values of this control, so each of them changes the picture.
    position, control = next(each for each in enumerate(explorer.controls.values()) if each[1].web)
    other = next(value for value in control.web if value != control.value)
    inputs = descendants(box, ipywidgets.SelectionSlider | ipywidgets.RadioButtons)
    inputs[position].index = control.values.index(other)
    assert bytes(picture.value) != before, explorer.name


def upload_and_choose():
    form = upload.analyser()
    patients = datasets.warfarin().query("race == 'Asian'").rename(columns={"dose": "<i>dose"})
    content = memoryview(patients[["<i>dose", "weight", "vkorc1"]].to_csv(index=False).encode())
    (button,) = descendants(form, ipywidgets.FileUpload)
    # What the browser's half of ipywidgets 7 sends.
    button.set_state({"metadata": [{"name": "doses.csv"}], "data": [content], "_counter": 1})

    def shown():
        return "".join(each.value for each in descendants(form, ipywidgets.HTML))

    buttons = {each.description: each for each in descendants(form, ipywidgets.Button)}
    buttons["<i>dose"].click()
    boxes = [each.description for each in descendants(form, ipywidgets.Text)]
    assert "Limit of &lt;i&gt;dose" in boxes  # this version reads a description as HTML
    first = shown()
    assert "doses.csv" in first and "p = 1.60 × 10⁻⁸" in first
    menus = {each.description: each for each in descendants(form, ipywidgets.Dropdown)}
    menus["Method"].value = "mcm"
    assert "p = " in shown() and "p = 1.60 × 10⁻⁸" not in shown()


if __name__ == "__main__":
    upload_and_choose()
    for each in all_explorers().values():
        show_and_move(each)
    print(f"The form and the explorers work with ipywidgets {ipywidgets.__version__}.")
