(window.panelFrames ??= {})[{{ panel.name | tojson }}] = {{ panel.frames | tojson }};
