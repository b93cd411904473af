"""`python -m dashboard` is `perturbation-lab`."""

from dashboard.serving.cli import main

raise SystemExit(main())
