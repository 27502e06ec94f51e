"""Executors run step plans. They know no algorithm, and give identical results."""
