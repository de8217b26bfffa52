"""The sheets and maps that the motor and the flood workbook share."""
