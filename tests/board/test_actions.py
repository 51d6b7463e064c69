"""Every action and its undoing, in Chromium."""

import io

from browser import PHONE
from pypdf import PdfReader
from vale import BOURNE, JEAN, standing

ASHBY, CORBY = ".run button:has-text('Ashby')", ".run button:has-text('Corby')"
# What to open, the button and its fields, the entry's kind, and where the page then shows what.
ACTIONS = [
    (ASHBY, "Delivered", {}, "delivery", ASHBY, "Delivered"),
    (ASHBY, "Delivered", {"quantity0": 1200}, "delivery", ASHBY, "Short: 1,200"),
    (ASHBY, "Skipped", {}, "delivery", "#at-risk", "Ashby Empty now"),
    (CORBY, "Pin", {}, "order", CORBY, "Pinned"),
    (CORBY, "Forbid", {}, "outage", CORBY, "Cannot be made"),
    ("Dave", "Mark as late", {"minutes": 90}, "truck", ASHBY, "Late: 08:30"),
    ("Artic", "Mark as late", {"minutes": 60}, "truck", ".crew", "Artic Not free until 09:30"),
    (JEAN, "Mark as out", {}, "outage", CORBY, "Cannot be made"),
    ("Rigid", "Mark as out", {"until": "2026-06-03T12:00"}, "outage", ".crew", "Rigid Out until Wed 12:00"),
    ("Corby", "Add the dip", {"stock": 0}, "reading", "#doubts", "Corby Jump"),
    (BOURNE, "Add the order", {"quantity": 500}, "order", "#unmet", f"{BOURNE} gets none of the 500"),
    ("Corby", "Mark as closed", {"until": "2026-06-01T18:00"}, "outage", "#unmet", "Corby gets none"),
    (None, "Lock", {}, "lock", ".run", "Locked"),
]


def shown(dispatcher, parts=("alerts", "runs", "crew", "stock", "sheets")):
    return [dispatcher.page.inner_html(f"#part-{name}") for name in parts]


def act(dispatcher, opens, button, fields):
    if opens:
        dispatcher.open(opens) if opens.startswith(".") else dispatcher.find(opens)
    return dispatcher.press(button, "dialog" if opens else "main", **fields)


def test_each_action_shows_and_is_undone_and_counts_when_it_is_done_again(firm, serve, tab):
    dispatcher = tab(serve())
    before, entries = shown(dispatcher), standing(firm)
    for opens, button, fields, kind, where, text in [*ACTIONS, ACTIONS[0], *ACTIONS[-4:]]:
        said = act(dispatcher, opens, button, fields)
        assert [entry.kind for entry in standing(firm)[len(entries) :]] == [kind], said
        assert dispatcher.text("#journal li:first-child span") == said
        assert text in dispatcher.text(where), said
        assert "1 entry is newer than the plan" in dispatcher.text("#bar")
        dispatcher.undo()
        assert standing(firm) == entries and shown(dispatcher) == before, said
        assert "newer" not in dispatcher.text("#bar")


def test_after_a_restart_everything_is_as_it_was(firm, serve, tab):
    dispatcher, parts = (
        tab(first := serve()),
        ("status", "alerts", "runs", "crew", "stock", "sheets", "journal"),
    )
    for action in (ACTIONS[1], ACTIONS[3], ACTIONS[-1], ACTIONS[-3]):
        act(dispatcher, *action[:3])
    assert dispatcher.press("Undo", "#toast").startswith("Undone")
    dispatcher.find(BOURNE)
    dispatcher.page.click("dialog summary")
    dispatcher.page.check("[name=full]")
    said = dispatcher.press("Add the delivery", quantity0=15000, time="2026-06-01T07:00")
    assert said == f"{BOURNE} got 15,000 on Mon 1 Jun 07:00, and was full."
    before = shown(dispatcher, parts)
    first.process.kill()
    dispatcher.sees("#offline:visible", "does not answer")
    again = tab(second := serve())
    assert shown(again, parts) == before and second.url.path != first.url.path
    again.press("Unlock")
    assert standing(firm, "lock") == []


def test_a_bad_entry_gets_a_message_beside_it_and_adds_nothing(firm, serve, tab):
    dispatcher, entries = tab(serve()), standing(firm)
    for opens, button, fields, message in [
        ("Corby", "Add the dip", {}, "Give the stock as a number"),
        ("Corby", "Add the dip", {"stock": -5}, "too small"),
        ("Corby", "Add the dip", {"stock": 240000}, "holds at most 24,000"),
        ("Corby", "Add the dip", {"stock": 5, "time": "2026-06-01T09:00"}, "has not come yet"),
        ("Corby", "Add the order", {"by": "2026-05-01T09:00"}, "already past"),
        ("Dave", "Mark as out", {"until": ""}, "Give a date and a time"),
        ("Dave", "Mark as out", {"from": "2026-06-09T00:00"}, "no later than it starts"),
        ("Dave", "Mark as late", {"minutes": 5000}, "more than a day"),
    ]:
        act(dispatcher, opens, button, fields)
        assert message in dispatcher.text(f"dialog form:has(button:text-is('{button}')) [role=alert]")
        dispatcher.page.keyboard.press("Escape")
    dispatcher.page.fill("#find input", "Corbie")
    dispatcher.page.press("#find input", "Enter")
    dispatcher.sees("#toast", "did you mean 'Corby'?")
    assert standing(firm) == entries


def test_a_table_is_shown_before_it_is_added_and_is_undone_whole_or_by_the_row(firm, serve, tab):
    firm.with_suffix(".db").unlink()
    dispatcher = tab(serve())
    assert "The journal is empty" in dispatcher.text("main")
    dispatcher.give("<u>bad.csv", "Site,Litres\nNowhere,5\n")
    assert "<u>bad.csv, row 2: no retailer is named 'Nowhere'" in dispatcher.text("dialog [role=alert]")
    assert dispatcher.text("dialog form button") == "" and not firm.with_suffix(".db").exists()

    def drop_gauges():
        dispatcher.page.keyboard.press("Escape")
        dispatcher.page.evaluate("""() => {
          const dataTransfer = new DataTransfer();
          const rows = `Site;Time;Stock (m3);Colour
Ashby;01.06.2026 07:00;2,5;red
Corby;01.06.2026 07:00;9;red`;
          dataTransfer.items.add(new File([rows], "gauges.csv"));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""")
        dispatcher.sees("dialog[open] h2", "gauges.csv")

    drop_gauges()
    assert "Time time Europe/London Mon 1 Jun 2026 07:00" in dispatcher.text(".columns")
    assert "Colour not used" in dispatcher.text(".columns") and not firm.with_suffix(".db").exists()
    dispatcher.press("Add as gauge readings")
    assert [entry.details["stock"] for entry in standing(firm)] == [2500, 9000]
    dispatcher.undo()
    assert standing(firm) == []
    drop_gauges()
    dispatcher.press("Add as gauge readings")
    dispatcher.open("#journal .link")
    assert dispatcher.press("Undo: Corby held 9,000 on Mon 1 Jun 07:00", "dialog").startswith("Undone")
    drop_gauges()
    assert dispatcher.text("#counts") == "No new row. 1 in the journal already."
    dispatcher.press("Add as gauge readings")
    assert [entry.name for entry in standing(firm)] == ["Ashby"]

    for kind, rows in {
        "order": "name,quantity,by\nCorby,4000,2026-06-02 15:00",
        "delivery": "name,quantity,time,truck\nAshby,4000,2026-06-01 07:10,Artic",
        "outage": "name,from,to\nDave,2026-06-02,2026-06-03",
        "truck": "truck,load,free_at\nRigid,500,14:30",
    }.items():
        dispatcher.give("table.csv", rows)
        dispatcher.press(dispatcher.text("dialog .primary"))
        assert standing(firm)[-1].kind == kind
    dispatcher.give("table.csv", "name,quantity,by\nCorbie,4000,2026-06-02 15:00")
    assert "did you mean 'Corby'?" in dispatcher.text("dialog .warning")
    dispatcher.page.keyboard.press("Escape")
    dispatcher.give("deliveries.csv", "name,quantity,time\nCorby,100,2026-06-01 07:20")
    assert dispatcher.page.input_value("#kind") == "deliveries"
    dispatcher.page.select_option("#kind", "stock")
    dispatcher.sees(".columns", "stock")
    assert dispatcher.press("Add as gauge readings") == "Corby held 100 on Mon 1 Jun 07:20."
    dispatcher.give("huge.csv", b"x" * 10_000_001)
    assert "past the limit of 10 MB" in dispatcher.text("#toast")


def test_a_double_click_adds_one_entry(firm, serve, tab):
    dispatcher, count = tab(served := serve()), len(standing(firm))
    dispatcher.open(ASHBY)
    dispatcher.page.dblclick("dialog .primary")
    dispatcher.sees(ASHBY, "Delivered")
    # The second click comes only when Unlock has taken the place of Lock.
    dispatcher.press("Lock")
    dispatcher.page.get_by_role("button", name="Unlock").dispatch_event("click", {"detail": 2})
    order = {"tank0": "Corby", "quantity": 700, "by": "2026-06-02T12:00"}
    assert served.do("order", **order)["undo"] == served.do("order", **order)["undo"]
    dispatcher.sees("#journal", "promised 700")
    assert [entry.kind for entry in standing(firm)[count:]] == ["delivery", "lock", "order"]


def test_it_works_by_keyboard(firm, serve, tab):
    dispatcher = tab(serve())
    page, keys = dispatcher.page, dispatcher.page.keyboard
    keys.type("/corby\n")
    dispatcher.sees("dialog[open]", "A dip")
    keys.type("8800\n")
    dispatcher.sees("#toast", "Corby held 8,800")
    dispatcher.settle()

    def focus_is_on(text):
        return text in page.evaluate("document.activeElement.closest('.run li')?.textContent ?? ''")

    assert any(keys.press("Tab") or focus_is_on("Ashby") for _ in range(30))
    keys.press("Enter")
    dispatcher.sees("dialog[open]", "What was delivered")
    keys.type("900\n")
    dispatcher.sees(ASHBY, "Short: 900")
    assert focus_is_on("Short: 900")


def test_names_and_notes_stay_text_and_all_fits_a_phone_and_the_paper(firm, serve, tab):
    dispatcher, note = tab(serve(), width=PHONE), "<u>x</u><img src=//elsewhere onerror=alert(1)>{{ 7 * 7 }}"
    page = dispatcher.page

    def check():
        assert page.locator("u, img").count() == 0
        widths = "[document.documentElement, one('dialog')].map((box) => box.scrollWidth - box.clientWidth)"
        assert page.evaluate(widths) == [0, 0]

    assert page.title() == "</title><u>Vale: dispatcher's board"
    assert act(dispatcher, BOURNE, "Add the dip", {"stock": 1, "note": note}).startswith(f"{BOURNE} held 1")
    assert dispatcher.text("#journal q") == note == standing(firm)[-1].details["note"]
    for opens in ("#doubts a", CORBY, ".crew button:has-text('Jean')"):
        dispatcher.open(opens)
        check()
        page.keyboard.press("Escape")
    dispatcher.give("<u>.csv", "name,stock,<u>y</u>\nCorby,5,<img src=x>\n<u>z,5,\n")
    check()
    page.keyboard.press("Escape")
    dispatcher.plan()
    assert JEAN in dispatcher.text("#proposal")
    check()

    page.evaluate("window.print = () => {}")
    page.click(".run:has-text('Jean') [data-print]")
    (paper,) = (each.extract_text() for each in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages)
    assert (
        JEAN in paper and "Corby" in paper and "plan of Mon 1 Jun 05:30" in paper and "Journal" not in paper
    )
