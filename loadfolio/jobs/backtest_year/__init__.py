"""`loadfolio backtest --horizon 1y`: the main job from past origins, set against what happened."""
