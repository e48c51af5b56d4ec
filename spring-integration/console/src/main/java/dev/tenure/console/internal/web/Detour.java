package dev.tenure.console.internal.web;

import static dev.tenure.console.internal.web.Parts.empty;

import jakarta.servlet.http.HttpServletResponse;

/** Ends a route early, with another page. */
public final class Detour extends RuntimeException {
    private static final long serialVersionUID = 1L;

    private final transient Reply.Page page;

    Detour(Reply.Page page) {
        super(page.title(), null, false, false);
        this.page = page;
    }

    public static Detour notFound(String why) {
        return new Detour(new Reply.Page(HttpServletResponse.SC_NOT_FOUND, "Not found", "", empty(why)));
    }

    Reply.Page page() {
        return page;
    }
}
