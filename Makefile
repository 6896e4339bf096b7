# Each target is the command of that name in run.py.
PYTHON ?= python3
TARGETS := reproduce test lab book bench study refresh lint

.PHONY: $(TARGETS)
$(TARGETS):
	$(PYTHON) run.py $@
