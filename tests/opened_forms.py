"""A form as a page showed it, to be sent after somebody else has changed something."""

import html
import re


class OpenedForm:
    def __init__(self, visitor, page, action=None):
        self.visitor, self.action = visitor, action or page
        form = re.search(
            rf'<form method="post" action="{re.escape(self.action)}".*?</form>', visitor.get(page).text, re.S
        )
        assert form, f"{page} has no form for {self.action}"
        hidden = re.findall(r'<input type="hidden" name="(.*?)" value="(.*?)"', form[0])
        self.hidden = {name: html.unescape(value) for name, value in hidden}

    def send(self, **fields):
        return self.visitor.do(self.action, **self.hidden | fields)

    def refusal(self, **fields):
        """What the form is told, which must be that something has changed."""
        answer = self.visitor.submit(self.action, **self.hidden | fields).json()
        assert (answer.get("status"), answer.get("code")) == (409, "changed_meanwhile"), answer
        return answer["detail"]
