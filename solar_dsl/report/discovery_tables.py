"""A discovery as blocks."""

from solar_dsl.messages import worded
from solar_dsl.report.blocks import Block, Cell
from solar_dsl.studies.search import Finding


def describe(found: Finding) -> list[Block]:
    calibration = found.calibration
    unit = f" {calibration.unit}".rstrip()
    text = [
        f"Data: {calibration.data.description}",
        f"Cross-validation: {worded(found.held_out)}, with the search repeated in each",
        f"Nested RMSE on {calibration.target}: {found.cv['rmse']:.4g}{unit}",
        found.verdict,
    ]
    return [Block(text=text), sizes_block(found)]


def sizes_block(found: Finding) -> Block:
    chosen = len(found.calibration.layout.names)
    rows: list[list[Cell]] = [
        [size, rmse, "chosen" if size == chosen else ""]
        for size, rmse in found.rmse_by_size.items()
    ]
    return Block("Error against size", (), ["coefficients", "nested RMSE", ""], rows)
