package dev.tenure.console.internal.web;

import static j2html.TagCreator.each;

import dev.tenure.Document;
import j2html.tags.DomContent;
import jakarta.servlet.http.HttpServletResponse;

/** What a route answers: a page, a download or a redirect. */
public sealed interface Reply {
    /** A page, whose lead stands under its heading and may be empty. */
    record Page(int status, String title, String lead, DomContent content) implements Reply {
        /** The same page, as the answer to a form that was refused. */
        public Page refused() {
            return new Page(HttpServletResponse.SC_BAD_REQUEST, title, lead, content);
        }
    }

    /** A file to be saved, which is never shown under the console's own origin. */
    record Download(String name, Document.Format format, Document document) implements Reply {}

    /** To a path below the console's own. */
    record Redirect(String path) implements Reply {}

    static Page page(String title, String lead, DomContent... content) {
        return new Page(HttpServletResponse.SC_OK, title, lead, each(content));
    }
}
