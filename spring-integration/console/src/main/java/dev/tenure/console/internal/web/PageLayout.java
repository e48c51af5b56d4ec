package dev.tenure.console.internal.web;

import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.a;
import static j2html.TagCreator.body;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.h1;
import static j2html.TagCreator.head;
import static j2html.TagCreator.header;
import static j2html.TagCreator.html;
import static j2html.TagCreator.li;
import static j2html.TagCreator.link;
import static j2html.TagCreator.main;
import static j2html.TagCreator.meta;
import static j2html.TagCreator.nav;
import static j2html.TagCreator.p;
import static j2html.TagCreator.span;
import static j2html.TagCreator.strong;
import static j2html.TagCreator.title;
import static j2html.TagCreator.ul;

import j2html.tags.DomContent;
import jakarta.servlet.http.HttpServletResponse;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The frame around every page. */
record PageLayout(ConsoleRequest exchange, List<Route> routes) {
    String around(Reply.Page page, String section) {
        List<String> notice = exchange.takeNotice();
        DomContent head = head(
                meta().withCharset("utf-8"),
                meta().withName("viewport").withContent("width=device-width, initial-scale=1"),
                title((page.status() == HttpServletResponse.SC_BAD_REQUEST ? "Error: " : "") + page.title()
                        + " · Tenure"),
                link().withRel("stylesheet").withHref(exchange.url("/console.css")),
                link().withRel("icon").withHref(exchange.url("/icon.svg")));
        DomContent content = main(
                        h1(page.title()),
                        when(!page.lead().isEmpty(), p(page.lead()).withClass("lead")),
                        when(
                                !notice.isEmpty(),
                                div(each(notice, line -> p(line)))
                                        .withClass("note good")
                                        .attr("role", "status")),
                        page.content())
                .withId("main")
                .withTabindex(-1);
        return "<!DOCTYPE html>"
                + html(head, body(a("Skip to the content").withHref("#main").withClass("skip"), side(section), content))
                        .withLang("en")
                        .render();
    }

    private DomContent side(String current) {
        Map<String, Route> entries = new LinkedHashMap<>();
        routes.forEach(route -> entries.putIfAbsent(route.section(), route));
        AccessCheck.Visitor visitor = exchange.visitor();
        return header(
                p("Tenure").withClass("brand"),
                nav(ul().with(entries.values().stream()
                                .filter(route -> exchange.may(route.right()))
                                .map(route -> li(exchange.to(route.path(), route.section())
                                        .condAttr(route.section().equals(current), "aria-current", "page")))))
                        .attr("aria-label", "Console"),
                when(
                        !visitor.rights().isEmpty(),
                        p(
                                        strong(visitor.name()),
                                        span(" may "
                                                + visitor.rights().stream()
                                                        .map(Right::words)
                                                        .collect(Collectors.joining(", "))
                                                + "."))
                                .withClass("who")));
    }
}
