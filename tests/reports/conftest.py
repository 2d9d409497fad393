import pytest


@pytest.fixture
def open_page(browser):
    """Opens a report and waits for its charts. Any complaint or request fails the test."""
    context = browser.new_context(offline=True)
    context.set_default_timeout(120_000)
    faults = []

    def open_page(path, width=1366):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 1200})
        page.on("console", lambda m: m.type == "error" and faults.append(m.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url != path.as_uri() and faults.append(r.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_page
    context.close()
    assert faults == []
