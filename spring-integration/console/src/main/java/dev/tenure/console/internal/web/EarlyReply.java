package dev.tenure.console.internal.web;

import static dev.tenure.console.internal.web.HtmlParts.empty;

import jakarta.servlet.http.HttpServletResponse;

/** Thrown while a page is being built, to answer the request with another page, such as "Not found". */
public final class EarlyReply extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final transient Reply.Page page;

    EarlyReply(Reply.Page page) {
        super(page.title(), null, false, false);
        this.page = page;
    }

    public static EarlyReply notFound(String why) {
        return new EarlyReply(new Reply.Page(HttpServletResponse.SC_NOT_FOUND, "Not found", "", empty(why)));
    }

    Reply.Page page() {
        return page;
    }
}
