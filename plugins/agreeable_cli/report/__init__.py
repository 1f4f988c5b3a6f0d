"""The report: one page, workbook or drawing to hand to a partner."""
