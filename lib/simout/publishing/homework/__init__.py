"""Homework and examinations in which every student has different numbers.

`bank` draws each student's questions, and `key` stores them with their answers as plain data.
`sheets` writes the students' notebooks, and `exam` writes printed papers.

To mark what is handed in, `submissions` reads the files, `identifying` finds their students,
`execution` has Otter run them, and `collecting` reads the answers inside each kernel. The answers
are then compared with the key outside that kernel, and `reports` writes the results.
"""
