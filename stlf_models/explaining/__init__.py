"""Why a model forecasts what it does, found by giving it other inputs. No model's insides are read."""
