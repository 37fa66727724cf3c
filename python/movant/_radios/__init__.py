# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, and running flowgraphs without a display."""
