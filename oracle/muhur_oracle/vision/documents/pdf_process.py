"""A program that counts a PDF's pages or draws one: `pdf_process.py MEMORY MOST_PAGES [INDEX LONG_SIDE] < FILE`.

Nothing in a PDF says how much memory it will take, so PDFium runs in a process of its own, under a limit. It prints a
line with the count, or with the cause of a refusal, or with a width and a height that RGB bytes follow.
"""

import sys


def answer(data: bytes, most_pages: int, index: int | None = None, long_side: int = 0) -> bytes:
    import pypdfium2 as pdfium  # Only the program needs it, and not whoever imports this file for its path.

    try:
        pdf = pdfium.PdfDocument(data)
        if len(pdf) > most_pages:
            return b"too_many_pages"
        if index is None:
            for each in range(len(pdf)):
                pdf.get_page_size(each)
            return b"%d" % len(pdf)
        pdf.init_forms()
        page = pdf[index]
        image = page.render(scale=long_side / max(page.get_size())).to_pil().convert("RGB")
        return b"%d %d\n%b" % (*image.size, image.tobytes())
    except pdfium.PdfiumError as error:
        is_locked = error.err_code in (pdfium.raw.FPDF_ERR_PASSWORD, pdfium.raw.FPDF_ERR_SECURITY)
        return b"locked" if is_locked else b"cut_off"


def limit_memory(size: int) -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


if __name__ == "__main__":
    memory, *request = map(int, sys.argv[1:])
    limit_memory(memory)
    sys.stdout.buffer.write(answer(sys.stdin.buffer.read(), *request))
