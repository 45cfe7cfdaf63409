"""The whole path in a real browser."""

from pathlib import Path

import pandas
import pytest
from selenium.common import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.analysis.test_rswa import AROUSAL, STAGES, emg
from tests.browser import HOSTILE
from tests.builders import event, write_study, write_text
from tests.rated import write_night
from tests.results.nights import cut_off, night


def until(page, condition):
    wait = WebDriverWait(page.browser, 30, 0.05, [StaleElementReferenceException])
    return wait.until(lambda _: condition())


def press(page, text):
    path = f"//*[self::button or self::a][text()='{text}']"
    until(
        page,
        lambda: (
            page.browser.find_elements("xpath", path)[-1:]
            and (page.browser.find_elements("xpath", path)[-1].click() or True)
        ),
    )


def sees(page, selector, text):
    until(page, lambda: any(text in found for found in page.texts(selector)))


def drag_over_the_chin(page, start, stop):
    """As shares of the time that is shown."""
    figure = page.find("#traces")
    size, scale = figure.size, figure.size["width"] / 1300
    first, last = (
        round((170 + 1106 * share) * scale - size["width"] / 2) for share in (start, stop)
    )
    actions = ActionChains(page.browser).move_to_element_with_offset(
        figure, first, 50 * scale - size["height"] / 2
    )
    actions.click_and_hold().move_by_offset(last - first, 0).release().perform()


def test_from_an_empty_folder_to_a_workbook(lab, app, page):
    for name, bursts in (("a", [(64, 65, 10), (130, 131, 10)]), ("b", [])):
        signals = [emg(*bursts, label="Kinn"), emg(label="<b>Bein</b>")]
        write_study(f"nights/{name}", STAGES, [AROUSAL, event(HOSTILE, 70)], signals=signals)
    write_text("clinic.csv", f"name,diagnosis\na,RBD\nb,{HOSTILE}")
    downloads = Path("downloads").resolve()
    page.browser.execute_cdp_cmd(
        "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)}
    )
    page.browser.get(app.address)

    for text in ("Choose a folder…", "nights/"):
        press(page, text)
    sees(page, "dialog .entry", "a/")
    press(page, "Use this folder")
    sees(page, "#ending", "2 would be added")
    press(page, "Add")
    press(page, "check the channels")
    until(page, lambda: page.texts(".device .signal"))
    assert Select(page.find("select")).first_selected_option.text == "Kinn"
    Select(page.find("select[aria-label='Left leg']")).select_by_visible_text("<b>Bein</b>")
    for text in ("Save to config.ini", "score the studies", "Score RSWA…", "Score"):
        press(page, text)
    sees(page, "#ending", "2 analyzed")
    sees(page, ".result code", "catalog analyze rswa --exclude arousals,marks")

    press(page, "a")
    sees(page, ".lead div", "3.3%Chin any")  # two of 60 mini-epochs
    sees(page, "#place", "22:00:30")
    ActionChains(page.browser).send_keys("b").perform()
    sees(page, "#place", "22:01:00")
    assert page.find("#traces .bouts").get_attribute("d").count("z") == 1
    drag_over_the_chin(page, 3.5 / 30, 5.5 / 30)
    sees(page, ".lead div", "1.7%Chin any")  # one of 59
    ActionChains(page.browser).send_keys("u").perform()
    sees(page, ".lead div", "3.3%Chin any")
    ActionChains(page.browser).send_keys(Keys.ARROW_RIGHT, "r").perform()
    sees(page, "#place", "22:02:00")
    drag_over_the_chin(page, 9.5 / 30, 11.5 / 30)
    sees(page, "#marks", "22:02:")

    for text in ("3 Studies", "Add a clinical sheet…", "clinic.csv", "Add the sheet"):
        press(page, text)
    sees(page, "#cohort td", HOSTILE)
    press(page, "Download the table…")
    Select(page.find("#by")).select_by_value("diagnosis")
    press(page, "Download")
    [workbook] = until(page, lambda: list(downloads.glob("*.xlsx")))
    assert list(pandas.read_excel(workbook).chin_any_pct) == pytest.approx([100 / 59, 0])

    press(page, "History")
    until(page, lambda: page.texts("#subject"))
    page.find("#subject").send_keys(str(workbook))
    press(page, "What made it?")
    sees(page, ".result td", "catalog table --out")
    assert (page.texts("img"), page.browser.title) == ([], "catalog")
    assert lab.column("SELECT kind FROM runs ORDER BY id") == ["analyze"] * 4 + ["import", "table"]


def test_a_warning_is_beside_the_name_and_explained_in_the_night(lab, app, page):
    lab("ingest", cut_off("cut"), night("sound"))
    page.browser.get(app.address)
    press(page, "3 Studies")
    sees(page, ".badge", "1 warning")
    assert len(page.texts(".badge")) == 1
    press(page, "cut")
    sees(page, "#warnings li", "recording_cut_off: ")


def test_the_montreal_rule_and_a_sheet_of_visits_from_their_dialogs(lab, app, page):
    lab("ingest", *(write_night(name, [(20, 60, 3)]) for name in ("P1_V1", "P1_V2")))
    write_text("visits.csv", "Who,When,updrs\nP1,V2,22\nP1,V1,11\n")
    page.browser.get(f"{app.address}#studies")
    press(page, "Score RSWA…")
    Select(page.find("#rule")).select_by_value("montreal")
    press(page, "Score")
    sees(page, ".result code", "catalog analyze montreal --exclude arousals,marks")
    sees(page, "#cohort th", "Montréal tonic density")

    for text in ("Add a clinical sheet…", "visits.csv"):
        press(page, text)
    until(page, lambda: page.texts("dialog summary"))
    page.find("dialog summary").click()
    page.find("dialog input[placeholder='Subject']").send_keys("Who")
    page.find("dialog input[placeholder='Visit']").send_keys("When")
    press(page, "Add the sheet")
    sees(page, "#cohort td", "22")
    found = [(row["person"], row["updrs"], row["montreal_tonic_pct"]) for row in lab.json("table")]
    assert found == [("P1", 11, 20), ("P1", 22, 20)]
