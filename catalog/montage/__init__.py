"""Which channel is which muscle or sensor, and its values: derived, filtered and in µV."""
