"""The usual way to train: a network, if there is one, then a head, with patients held out."""

from cotside_trainer.method.method import Method, Recipe


class Supervised(Method):
    def recipe(self) -> Recipe:
        from cotside_trainer.recipes.fit_supervised import fit_supervised
        from cotside_trainer.recipes.supervised_estimate import supervised_estimate

        return Recipe(lambda run, _, __, say: fit_supervised(self, run, say), supervised_estimate)
