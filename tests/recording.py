import powerace_ev as pe


class Recorded(pe.Device):
    """Runs in Python, and keeps its load."""

    def __init__(self, *args):
        super().__init__(*args)
        self.history_kw = []

    def step(self):
        super().step()
        self.history_kw.extend(self.power_kw)
