package dev.tenure.internal.common.document;

import java.io.IOException;
import java.io.Writer;
import java.util.List;

/**
 * Writes a self-contained HTML page, piece by piece. It takes only plain text and escapes all of it, so no value can
 * become markup.
 */
public record HtmlPage(Writer out) {
    private static final String HEAD = """
   <!DOCTYPE html>
   <html lang="en"><head><meta charset="utf-8">
   <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
   <meta name="viewport" content="width=device-width, initial-scale=1">
   <style>
   body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
   h2 { margin: 2.2rem 0 .4rem; padding-bottom: .2rem; border-bottom: 2px solid #1c2430 }
   h3 { margin: 1.3rem 0 .3rem; font-size: 1rem }
   p { margin: .4rem 0 }
   table { width: 100%; border-collapse: collapse; table-layout: fixed }
   th, td { padding: .3rem .5rem; border-bottom: 1px solid #d9dee5; text-align: left; vertical-align: top; overflow-wrap: anywhere; white-space: pre-wrap }
   thead th { background: #eef1f5 }
   tbody th { font-weight: 500 }
   em { color: #5a6472 }
   tr { break-inside: avoid }
   h2, h3 { break-after: avoid }
   @media (max-width: 40rem) { body { font-size: 13px } th, td { padding: .25rem } }
   </style>
   """;

    /** A column's heading, and its share of the width in percent. */
    public record Heading(String text, int width) {}

    /** A cell, which is set apart if it is a remark that stands in place of a value. */
    public record Cell(String text, boolean remark) {
        public static Cell of(String text) {
            return new Cell(text, false);
        }
    }

    public void begin(String title) throws IOException {
        out.write(HEAD + "<title>" + escape(title) + "</title></head><body><main>\n");
        heading(1, title);
    }

    public void heading(int level, String text) throws IOException {
        out.write("<h" + level + ">" + escape(text) + "</h" + level + ">\n");
    }

    public void paragraph(String text) throws IOException {
        out.write("<p>" + escape(text) + "</p>\n");
    }

    /** The first cell of each row names it. */
    public void table(List<Heading> headings, List<List<Cell>> rows) throws IOException {
        out.write("<table><thead><tr>");
        for (Heading heading : headings) {
            out.write("<th scope=\"col\" style=\"width:" + heading.width + "%\">" + escape(heading.text) + "</th>");
        }
        out.write("</tr></thead><tbody>\n");
        for (List<Cell> row : rows) {
            out.write("<tr><th scope=\"row\">" + escape(row.get(0).text) + "</th>");
            for (Cell cell : row.subList(1, row.size())) {
                out.write(
                        cell.remark
                                ? "<td><em>" + escape(cell.text) + "</em></td>"
                                : "<td><bdi>" + escape(cell.text) + "</bdi></td>");
            }
            out.write("</tr>\n");
        }
        out.write("</tbody></table>\n");
    }

    public void end() throws IOException {
        out.write("</main></body></html>\n");
    }

    /** The page may be printed to a terminal, which control characters would drive. */
    private static String escape(String text) {
        return text.replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replace("\"", "&quot;")
                .replaceAll("[\\p{Cc}&&[^\\n\\r\\t]]", "\uFFFD");
    }
}
