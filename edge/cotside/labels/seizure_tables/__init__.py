"""Tables with a row for each seizure, as people and spreadsheets write them."""
