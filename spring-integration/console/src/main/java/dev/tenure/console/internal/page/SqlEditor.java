package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.field;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.mark;
import static j2html.TagCreator.p;
import static j2html.TagCreator.pre;
import static j2html.TagCreator.text;
import static j2html.TagCreator.textarea;

import dev.tenure.StatementException;
import dev.tenure.TenureException;
import j2html.tags.DomContent;
import jakarta.annotation.Nullable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A box for SQL, which shows a refusal at its place. */
record SqlEditor(String words, String sql, String example) {
    private static final int AROUND = 120;

    DomContent render(@Nullable TenureException refusal) {
        // A browser drops the first line break of a text area, which would shift the line numbers.
        DomContent area = textarea("\n" + sql)
                .withName("sql")
                .withRows(Long.toString(Math.max(5, Math.min(24, sql.lines().count() + 1))))
                .withPlaceholder(example)
                .isRequired()
                .attr("spellcheck", "false")
                .attr("autocapitalize", "off")
                .condAttr(refusal != null, "aria-invalid", "true")
                .condAttr(refusal != null, "aria-describedby", "refusal")
                .condAttr(refusal != null, "autofocus", "autofocus");
        return each(
                field(words, area),
                refusal == null
                        ? text("")
                        : div(p(refusal.getMessage()), place(refusal))
                                .withClass("note bad")
                                .withId("refusal")
                                .attr("role", "alert"));
    }

    private DomContent place(TenureException refusal) {
        if (!(refusal instanceof StatementException at) || sql.isBlank()) {
            return text("");
        }
        String line = sql.lines().skip(at.line() - 1L).findFirst().orElse("");
        int start = line.offsetByCodePoints(0, Math.min(at.column() - 1, line.codePointCount(0, line.length())));
        Matcher word =
                Pattern.compile("[\\p{L}\\p{N}_.]{1,120}|\\X|").matcher(line).region(start, line.length());
        int end = word.lookingAt() ? word.end() : start;
        return pre(
                text(line.substring(Math.max(0, start - AROUND), start)),
                mark(start == end ? " " : line.substring(start, end)),
                text(line.substring(end, Math.min(line.length(), end + AROUND))));
    }
}
