# When a simulated mission begins. One on the wall clock begins when it is started.
description: a date and a time, such as 2027-05-03 06:00
type: string
