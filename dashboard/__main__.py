"""`python -m dashboard` is `perturbation-lab`."""

from dashboard.cli import main

raise SystemExit(main())
