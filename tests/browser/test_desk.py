"""A day at the archivist's desk: from an upload for an office to the receipt, and on into the holdings."""

import pytest


@pytest.fixture
def portal(make_portal):
    """Its own, so that the holdings start empty."""
    return make_portal().start()


def test_an_archivist_reviews_amends_accepts_and_undoes(portal, visit, valid_sample):
    archivist = visit("archivist")
    page = archivist.page

    def look(*texts):
        for text in texts:
            archivist.sees(text)
        archivist.audit()

    def give(button, **entries):
        for label, value in {**entries, "Reason": "Agreed with the office"}.items():
            page.get_by_label(label.replace("_", " ")).first.fill(value)
        archivist.click(button)

    archivist.click("Upload")
    page.get_by_label("On behalf of").select_option(index=1)
    look("On behalf of")
    archivist.choose(valid_sample)
    address = archivist.await_verdict()
    page.locator("#question-1").check()
    archivist.click("Save the checklist")
    page.wait_for_url("**#checklist")
    look("For you to judge")
    archivist.click("Submissions")
    look("Geschäftsverwaltung Bauamt Musterhausen")

    page.goto(f"{address}search/?q=Baugesuch")
    archivist.click("Preview")
    look("<gesuch")
    page.keyboard.press("n")
    look("Situationsplan.png")
    assert page.locator("img.preview").evaluate("image => image.naturalWidth") == 240
    page.goto(f"{address}files/")
    look("Protokoll Herbst")

    page.goto(f"{address}search/?q=Schulhaus")
    archivist.click("Umbau Schulhaus Dorf")
    archivist.click("Amend or discard…")
    give("Save the amendment", Title="Umbau Primarschulhaus", Period_of_creation="irgendwann")
    look("this value cannot be used")
    give("Save the amendment", Period_of_creation="2003-2005")
    look("As delivered: Umbau Schulhaus Dorf")
    page.goto(f"{address}search/?q=Bauabrechnung")
    archivist.click("Amend all hits…")
    page.get_by_label("Discard").check()
    give("Save the amendment")
    page.wait_for_url("**/search/?q=*")
    page.goto(f"{address}amendments/")
    look("Discarded")

    page.goto(address)
    archivist.click("Accept…")
    page.get_by_label("Reference code").fill("B1")
    look("not ticked")
    archivist.click("Continue to the summary")
    look("Bauabrechnung", "deleted 30 days after")
    archivist.click("Accept and archive")
    archivist.click("Show the receipt")
    look("Discarded, and not archived")

    page.goto("/holdings/?q=schulhaus")
    archivist.click("Umbau Primarschulhaus")
    archivist.click("Amend…")
    give("Save the amendment", Period_of_creation="1950")
    page.goto("/holdings/?q=B1.1")
    archivist.click("Geschäftsverwaltung Bauamt Musterhausen")
    archivist.click("Amend…")
    page.get_by_label("Also for every unit").check()
    give("Save the amendment", New_reference_code="B2", Protection_period="0")
    look("This opens closed units", "B1.10 Umbau Primarschulhaus")
    page.get_by_label("I confirm").check()
    archivist.click("Save the amendment")
    look("Former reference codes", "B2.1")
    fonds = page.url
    page.goto("/holdings/?q=Frühjahr")
    archivist.click("Protokoll Frühjahr")
    archivist.click("Protokoll Frühjahr.txt")
    look("Ein erfundenes Dokument")
    for tab, text in {
        "Accession register": "Files by format",
        "End of protection": "ends in that year",
        "Stores": "Free space",
    }.items():
        archivist.click(tab)
        look(text)

    page.goto(fonds)
    archivist.click("Revoke the acceptance…")
    look("for 30 days")
    give("Request the removal")
    look("To be deleted on")
    page.goto(address)
    look("has revoked its acceptance")
    archivist.click("Removals")
    archivist.click("Bring it back…")
    give("Call it off")
    archivist.sees("Called off")
    page.goto(f"{address}history/")
    look("Restricted file opened", "Removal called off")
