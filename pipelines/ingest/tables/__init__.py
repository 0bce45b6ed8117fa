"""From the cells of a sheet to rows of readings and cleanings in our units.

Beyond the layouts in docs/using/import.md, it reads tables side by side, lists of parameter and value,
outlines, Kazakh and Russian forms, this year beside last year, and months that run from the 26th to the 25th.
A layout is recognised only on evidence: a band of days has its own row of dates, a day's form has one date
on which its title and sheet agree, and a list is headed "Параметр" or "Показатель", and "Значение".
"""
