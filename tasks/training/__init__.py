"""The retrain, in order: recipes, fitting, the contest, promotion, crowning and the night's log."""
