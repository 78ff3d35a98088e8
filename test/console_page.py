"""The console's page, as a person uses it."""

from contextlib import suppress

from selenium.common.exceptions import (
    ElementClickInterceptedException,
    ElementNotInteractableException,
    StaleElementReferenceException,
)
from selenium.webdriver.common.action_chains import ActionChains
from served_mission import until

_MOVED = (
    StaleElementReferenceException,
    ElementClickInterceptedException,
    ElementNotInteractableException,
)
_BUTTONS = """return [...document.querySelectorAll(arguments[0] + " button")]
    .filter((button) => button.checkVisibility())"""


class ConsolePage:
    def __init__(self, driver, url):
        self.driver, self.url = driver, url

    def open(self, token, live=True):
        self.driver.get("about:blank")
        self.driver.get(f"{self.url}#token={token}")
        if live:
            self.shows("link", "● Live")

    def go(self, fragment):
        self.driver.execute_script("location.hash = arguments[0]", fragment)
        view = self.driver.find_element("id", f"{fragment.partition('/')[0]}-view")
        until(view.is_displayed, fragment)

    def text(self, name):
        script = (
            "const e = document.getElementById(arguments[0]); return e.hidden ? '' : e.innerText"
        )
        return " ".join(self.driver.execute_script(script, name).split())

    def shows(self, name, words, timeout_s=60):
        try:
            until(lambda: words in self.text(name), words, timeout_s)
        except AssertionError as error:
            raise AssertionError(f"{error}; #{name} says {self.text(name)!r}") from None

    def buttons(self):
        return self.driver.execute_script(f"{_BUTTONS}.map((button) => button.innerText)", "body")

    def press(self, name, within="body"):
        """By its words, or by its name for a screen reader."""
        find = f"{_BUTTONS}.find((b) => [b.innerText, b.ariaLabel].includes(arguments[1]))"

        def pressed():
            with suppress(*_MOVED):
                if button := self.driver.execute_script(find, within, name):
                    button.click()
                    return True
            return False

        until(pressed, f"the button {name}", 30)

    def answer(self, action, **fields):
        until(lambda: self.text("question"), "a question", 30)
        for name, value in fields.items():
            field = self.driver.find_element("css selector", f"#question [name={name}]")
            field.clear()
            field.send_keys(value)
        self.press(action, "#question")

    def command(self, button, action=None, **fields):
        """One that must ask first."""
        self.press(button)
        self.answer(action or button, **fields)

    def map(self, expression):
        return self.driver.execute_script(
            f"return document.querySelector('canvas').fieldMap.{expression}"
        )

    def tap(self, east_m, north_m):
        x, y = self.map(f"view.toScreen([{east_m}, {north_m}])")
        box = self.driver.execute_script(
            "return document.querySelector('canvas').getBoundingClientRect()"
        )
        actions = ActionChains(self.driver)
        actions.w3c_actions.pointer_action.move_to_location(
            round(box["x"] + x), round(box["y"] + y)
        ).click()
        actions.perform()

    def rows(self):
        return self.driver.execute_script(
            "return [...document.querySelectorAll('tr[data-id]')].map((row) => row.dataset.id)"
        )
