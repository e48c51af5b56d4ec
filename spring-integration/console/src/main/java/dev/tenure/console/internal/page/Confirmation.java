package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.submit;
import static j2html.TagCreator.each;
import static j2html.TagCreator.input;
import static j2html.TagCreator.label;
import static j2html.TagCreator.span;

import dev.tenure.console.internal.web.ConsoleRequest;
import j2html.tags.DomContent;

/** The box that must be ticked before anything is destroyed. */
final class Confirmation {
    static final String MISSING = "Nothing was done. Tick the box to confirm.";

    private Confirmation() {}

    static DomContent of(String action) {
        return each(
                label(
                                input().withType("checkbox").withName("sure").isRequired(),
                                span("I understand that no backup can undo this."))
                        .withClass("tick"),
                submit(action).withClass("danger"));
    }

    static boolean given(ConsoleRequest x) {
        return !x.given("sure").isEmpty();
    }
}
