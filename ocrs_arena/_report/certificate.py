"""A certificate in any format."""

from collections.abc import Iterator

from ocrs_arena._bounds.search import BoundResult
from ocrs_arena._certificates.certificate import Certificate
from ocrs_arena._layout import markup
from ocrs_arena._layout.blocks import Block, Line
from ocrs_arena._report.certificate_text import certificate_blocks, records, search_text, tikz
from ocrs_arena._report.formats import Output


def certificate_output(certificate: Certificate, search: BoundResult | None = None) -> Output:
    def image(file_type: str) -> bytes:
        from ocrs_arena._report.certificate_figure import certificate_figure

        return certificate_figure(certificate, file_type)

    def blocks() -> Iterator[Block]:
        yield from certificate_blocks(certificate)
        yield from [Line(search_text(search), "aside")] if search else ()

    return _WithTikz(certificate.to_dict, blocks, lambda: records(certificate), image=image)


class _WithTikz(Output):
    def text(self, chosen: str) -> str:
        certificate = Certificate(self.document())
        if chosen == "json":
            return certificate.text()
        if chosen != "latex":
            return super().text(chosen)
        table = markup.as_latex(self.blocks()).replace("ε", r"$\varepsilon$")
        return table + "\n".join(tikz(certificate))
