"""What the formats share that list stages and events in rows, as text or in a workbook."""
