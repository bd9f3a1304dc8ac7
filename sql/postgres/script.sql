{title}
{begin}
{lexing}
{forget}
{lexing}
-- One block in one transaction: it sees one snapshot, and takes effect whole or not at all.
{block}
{answers}{end}
