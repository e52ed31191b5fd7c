"""Private. The models of four other papers, a folder each. They import no database code."""
