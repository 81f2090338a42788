"""An HTML page as a browser would take it apart."""

import json
from html.parser import HTMLParser


class Page(HTMLParser):
    """``tags`` has each element with its attributes, ``text`` the words, and ``figures`` plotly's JSON."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.figures, self._words, self._inside = [], [], [], None
        self.feed(source)
        self.text = " ".join(" ".join(self._words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._inside = "application/json" if ("type", "application/json") in attrs else tag

    def handle_endtag(self, tag):
        self._inside = None

    def handle_data(self, data):
        if self._inside == "application/json":
            self.figures.append(json.loads(data))
        elif self._inside not in ("script", "style"):
            self._words.append(data)

    @property
    def addresses(self):
        return [attrs[name] for _, attrs in self.tags for name in ("src", "href") if name in attrs]
