# SPDX-License-Identifier: GPL-3.0-or-later
"""What the module writes and reads besides scenarios: tables, arrays, pictures and journals."""
