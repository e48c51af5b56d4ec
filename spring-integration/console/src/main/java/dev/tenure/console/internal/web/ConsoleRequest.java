package dev.tenure.console.internal.web;

import static dev.tenure.console.internal.web.HtmlParts.empty;
import static dev.tenure.console.internal.web.HtmlParts.hidden;
import static j2html.TagCreator.a;
import static j2html.TagCreator.form;
import static j2html.TagCreator.text;

import dev.tenure.Tenure;
import dev.tenure.internal.operations.ApplicationOperations;
import dev.tenure.internal.operations.Operations;
import dev.tenure.internal.operations.Texts;
import dev.tenure.internal.operations.report.RowLink;
import j2html.tags.DomContent;
import j2html.tags.specialized.ATag;
import j2html.tags.specialized.FormTag;
import jakarta.annotation.Nullable;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

/** One request from a user whose rights have been checked, with what a page needs to answer it: its fields, links, forms and the operations. */
public final class ConsoleRequest {
    private static final String NOTICE = "dev.tenure.console.notice";

    private final HttpServletRequest request;
    private final AccessCheck.Visitor visitor;
    private final Tenure tenure;
    private final ConsoleSettings settings;
    private @Nullable Supplier<ZonedDateTime> calendar;

    ConsoleRequest(HttpServletRequest request, AccessCheck.Visitor visitor, Tenure tenure, ConsoleSettings settings) {
        this.request = request;
        this.visitor = visitor;
        this.tenure = tenure;
        this.settings = settings;
    }

    public Tenure tenure() {
        return tenure;
    }

    public ApplicationOperations operations() {
        return Operations.of(tenure);
    }

    /** The same for a page that needs a policy. Before the first one, the page says so instead. */
    public ApplicationOperations policed() {
        if (!operations().isSetUp()) {
            throw new EarlyReply(Reply.page(
                    "No policy yet",
                    "",
                    empty(
                            "This page has nothing to show until the database has a policy.",
                            to("/policies", "Go to the policies"))));
        }
        return operations();
    }

    /** The public API, for a page that needs a policy. */
    public Tenure policedTenure() {
        policed();
        return tenure;
    }

    public ConsoleSettings settings() {
        return settings;
    }

    /** The time by Tenure's clock, in its zone. */
    public ZonedDateTime now() {
        if (calendar == null) {
            calendar = operations().calendar();
        }
        return calendar.get();
    }

    /** A date in Tenure's zone, with its time unless that is midnight. */
    public String when(Instant instant) {
        ZonedDateTime at = instant.atZone(now().getZone());
        return at.toLocalDate()
                + (at.toLocalTime().equals(LocalTime.MIDNIGHT)
                        ? ""
                        : " " + at.toLocalTime().truncatedTo(ChronoUnit.MINUTES));
    }

    public boolean may(Right right) {
        return visitor.rights().contains(right);
    }

    AccessCheck.Visitor visitor() {
        return visitor;
    }

    /** A field of the form or the address; empty if there is none. */
    public String given(String name) {
        return Objects.requireNonNullElse(request.getParameter(name), "");
    }

    /** A number that the console itself put into an address. */
    public long number(String name, long absent) {
        try {
            return given(name).isEmpty() ? absent : Long.parseLong(given(name));
        } catch (NumberFormatException e) {
            throw EarlyReply.notFound("That address is damaged. Start again from the menu.");
        }
    }

    public String url(String path) {
        return request.getContextPath() + settings.path() + path;
    }

    public ATag to(String path, String words) {
        return a(words).withHref(url(path));
    }

    /** A link to a row's record for someone who may read it, and else just the words. */
    public DomContent toRecord(long rowId, String words) {
        return may(Right.READ) ? to("/record?row=" + rowId, words) : text(words);
    }

    public DomContent toRecord(RowLink row) {
        return toRecord(row.rowId(), row.name());
    }

    /** Every form is posted, so that what was typed stays out of addresses and access logs. */
    public FormTag post(String path, DomContent... fields) {
        return form(fields)
                .withMethod("post")
                .withAction(url(path))
                .with(visitor.tokens().stream().map(token -> hidden(token.getParameterName(), token.getToken())));
    }

    /** Goes on to another page, which says what was done. */
    public Reply done(String path, List<String> messages) {
        // As JSON, which any session store can hold. It must have no row value in it.
        request.getSession().setAttribute(NOTICE, Texts.toJson(messages));
        return new Reply.Redirect(path);
    }

    List<String> takeNotice() {
        HttpSession session = request.getSession(false);
        if (session != null
                && session.getAttribute(NOTICE) instanceof String json
                && Texts.fromJson(json).orElse(null) instanceof List<?> messages) {
            session.removeAttribute(NOTICE);
            return messages.stream().map(String::valueOf).toList();
        }
        return List.of();
    }
}
