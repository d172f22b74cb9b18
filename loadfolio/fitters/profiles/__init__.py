"""Shape risk by the methods of Mák, *Volume risk in the power market*: `sarma`, `par` and `mixture`."""
