"""A report in a browser, as its reader meets it."""

from browser import resize
from selenium.webdriver import ActionChains

DESK = (1280, 900)
PHONE = (390, 800)
_MAP = "const map = document.querySelector(`#${arguments[0]}-map canvas`).fieldMap;"


class ReportPage:
    def __init__(self, driver):
        self.driver = driver

    def open(self, folder, fragment="", size=DESK):
        return self.visit((folder / "report.html").as_uri() + fragment, size)

    def visit(self, address, size=DESK):
        self.driver.get("about:blank")
        resize(self.driver, *size)
        self.driver.get(address)
        return self.settled()

    def settled(self):
        """Waits for what is drawn on the next frame."""
        wait = "requestAnimationFrame(() => setTimeout(arguments[0]))"
        self.driver.execute_async_script(wait)
        return self

    def run(self, script, *values):
        return self.driver.execute_script(script, *values)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def text(self, selector):
        return self.texts(selector)[0]

    def texts(self, selector):
        script = """return [...document.querySelectorAll(arguments[0])]
                        .map((each) => each.innerText ?? each.textContent)"""
        return [" ".join(text.split()) for text in self.run(script, selector)]

    def press(self, selector, words=""):
        """Clicks the first match that holds these words, from where the time bar hides nothing."""
        row = next(row for row, text in enumerate(self.texts(selector)) if words in text)
        target = self.driver.find_elements("css selector", selector)[row]
        self.run("arguments[0].scrollIntoView({block: 'center'})", target)
        target.click()

    def slide_to(self, time_s):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.run(script, self.find("#time"), time_s)

    @property
    def slider(self):
        """Its least value, its value and its greatest."""
        return self.run("return [+time.min, +time.value, +time.max]")

    def scene(self, side="with"):
        return self.run(f"{_MAP} return map.scene", side)

    def states(self, side="with"):
        """By sensor id."""
        ids = self.run(f"{_MAP} return map.ground.sensors.map(({{id}}) => id)", side)
        return dict(zip(ids, self.scene(side)["states"], strict=True))

    def tap(self, point):
        canvas = self.find("#with-map canvas")
        self.run("arguments[0].scrollIntoView({block: 'center'})", canvas)
        x, y = self.run(f"{_MAP} return map.view.toScreen(arguments[1])", "with", point)
        offset = (x - canvas.size["width"] / 2, y - canvas.size["height"] / 2)
        ActionChains(self.driver, 0).move_to_element_with_offset(canvas, *offset).click().perform()

    def values(self, chart):
        """What a chart's legend gives at the cursor, by line."""
        script = """return [...document.querySelectorAll(`${arguments[0]} .legend b`)]
                        .map((value) => [value.previousSibling.data, value.innerText])"""
        return dict(self.run(script, chart))

    def table(self):
        """Each sensor's cells, by its id and their heading."""
        script = """return [...document.querySelectorAll("#sensors tr")]
                        .map((row) => [...row.cells].map((cell) => cell.textContent))"""
        headings, *rows = self.run(script)
        return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}
