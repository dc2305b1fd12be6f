class Failure(Exception):
    """Something that must always be true is not."""

    def __init__(self, rule, detail):
        super().__init__(f"{rule}: {detail}")
        self.rule = rule  # a story shrinks for as long as it breaks the same one
        self.told = {}  # the steps that were taken up to it, each with its words
