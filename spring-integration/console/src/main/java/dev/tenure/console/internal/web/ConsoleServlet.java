package dev.tenure.console.internal.web;

import static dev.tenure.console.internal.web.HtmlParts.alert;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.Document;
import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.internal.operations.host.NotFoundException;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.core.io.ClassPathResource;

/** Checks each request, runs its route, and writes the page. Whatever goes wrong, the answer is a page of the console's own. */
public final class ConsoleServlet extends HttpServlet {
    private static final long serialVersionUID = 1L;
    private static final Map<String, String> ASSETS = Map.of("/console.css", "text/css", "/icon.svg", "image/svg+xml");
    private static final Map<String, String> HEADERS = Map.of(
            "Content-Security-Policy",
            "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
            "X-Content-Type-Options",
            "nosniff",
            "Referrer-Policy",
            "same-origin",
            "Cache-Control",
            "no-store");

    private final transient Tenure tenure;
    private final transient ConsoleSettings settings;
    private final transient AccessCheck access;
    private final transient List<Route> routes;

    private ConsoleServlet(Tenure tenure, ConsoleSettings settings, AccessCheck access, List<Route> routes) {
        this.tenure = tenure;
        this.settings = settings;
        this.access = access;
        this.routes = routes;
    }

    public static HttpServlet of(Tenure tenure, ConsoleSettings settings, BeanFactory beans, List<Route> routes) {
        return new ConsoleServlet(tenure, settings, new AccessCheck(settings.authorities(), beans), routes);
    }

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response)
            throws IOException, ServletException {
        request.setCharacterEncoding(UTF_8.name());
        String path = Objects.requireNonNullElse(request.getPathInfo(), "/");
        access.pass(request, response, (visitor, forged) -> {
            HEADERS.forEach(response::setHeader);
            if (ASSETS.containsKey(path)) {
                response.setHeader("Cache-Control", "private, max-age=600");
                write(
                        response,
                        ASSETS.get(path),
                        new ClassPathResource(path.substring(1), ConsoleServlet.class).getContentAsString(UTF_8));
                return;
            }
            ConsoleRequest exchange = new ConsoleRequest(request, visitor, tenure, settings);
            String method = request.getMethod().equals("HEAD") ? "GET" : request.getMethod();
            List<Route> here =
                    routes.stream().filter(route -> route.path().equals(path)).toList();
            Optional<Route> route =
                    here.stream().filter(r -> r.method().equals(method)).findFirst();
            Reply reply = refusal(visitor, route.map(Route::right).orElse(Right.VIEW), forged)
                    .orElseGet(() -> route.map(found -> answer(found, exchange, response))
                            .orElseGet(() -> misdirected(here)));
            if (response.isCommitted() && reply instanceof Reply.Page) {
                // Breaking the connection off is the only way left to say that a download is not whole.
                throw new IOException("A download of the console failed after it had begun.");
            } else if (reply instanceof Reply.Page page) {
                response.setStatus(page.status());
                write(
                        response,
                        "text/html",
                        new PageLayout(exchange, routes)
                                .around(page, here.isEmpty() ? "" : here.get(0).section()));
            } else if (reply instanceof Reply.Redirect redirect) {
                response.setStatus(HttpServletResponse.SC_SEE_OTHER);
                response.setHeader("Location", exchange.url(redirect.path()));
            }
        });
    }

    private Optional<Reply> refusal(AccessCheck.Visitor visitor, Right needed, boolean forged) {
        String why = visitor.name().isEmpty() && visitor.rights().isEmpty()
                ? "Sign in to the application first. If you have, its security filter chain does not cover "
                        + settings.path() + "."
                : !visitor.rights().contains(needed)
                        ? "This needs the right to " + needed.words() + ". Ask whoever manages your account for "
                                + settings.authorities().of(needed) + "."
                        : forged
                                ? "The form has expired or did not come from this console, so nothing was done. Open its page again."
                                : "";
        return why.isEmpty()
                ? Optional.empty()
                : Optional.of(problem(HttpServletResponse.SC_FORBIDDEN, "Not allowed", why));
    }

    /** Someone opened the address of a form's answer, perhaps from the history or after signing in again. */
    private Reply misdirected(List<Route> here) {
        return here.isEmpty()
                ? EarlyReply.notFound("The console has no such page. Choose one from the menu.")
                        .page()
                : new Reply.Redirect(routes.stream()
                        .filter(route -> route.section().equals(here.get(0).section()))
                        .findFirst()
                        .orElseThrow()
                        .path());
    }

    private static Reply answer(Route route, ConsoleRequest exchange, HttpServletResponse response) {
        try {
            Reply reply = route.handler().apply(exchange);
            return reply instanceof Reply.Download download ? send(download, response) : reply;
        } catch (EarlyReply early) {
            return early.page();
        } catch (NotFoundException e) {
            return EarlyReply.notFound(String.valueOf(e.getMessage())).page();
        } catch (TenureException e) {
            return problem(
                    HttpServletResponse.SC_SERVICE_UNAVAILABLE,
                    "Tenure could not do that",
                    String.valueOf(e.getMessage()));
        } catch (RuntimeException e) {
            // Its message may quote a row, so only its kind and its place are logged.
            RuntimeException logged = new RuntimeException(e.getClass().getName());
            logged.setStackTrace(e.getStackTrace());
            System.getLogger("dev.tenure")
                    .log(System.Logger.Level.ERROR, "The console failed at " + route.path(), logged);
            return problem(
                    HttpServletResponse.SC_INTERNAL_SERVER_ERROR,
                    "Something went wrong",
                    "The application's log says where. If you were changing something, look in the ledger before you try again.");
        }
    }

    /** The headers wait for the first bytes, so that an error before those is still an ordinary page. */
    private static Reply send(Reply.Download download, HttpServletResponse response) {
        String ending = download.format().name().toLowerCase(Locale.ROOT);
        download.document()
                .write(
                        download.format(),
                        new OutputStreamWriter(
                                new OutputStream() {
                                    @Override
                                    public void write(int one) throws IOException {
                                        write(new byte[] {(byte) one}, 0, 1);
                                    }

                                    @Override
                                    public void write(byte[] bytes, int from, int length) throws IOException {
                                        if (!response.isCommitted()) {
                                            response.setContentType((download.format() == Document.Format.JSON
                                                            ? "application/"
                                                            : "text/")
                                                    + ending + ";charset=UTF-8");
                                            response.setHeader(
                                                    "Content-Disposition",
                                                    "attachment; filename=" + download.name() + "." + ending);
                                            response.flushBuffer();
                                        }
                                        response.getOutputStream().write(bytes, from, length);
                                    }
                                },
                                UTF_8));
        return download;
    }

    private static Reply problem(int status, String title, String why) {
        return new Reply.Page(status, title, "", alert(why));
    }

    private static void write(HttpServletResponse response, String type, String text) throws IOException {
        response.setContentType(type + ";charset=UTF-8");
        response.getOutputStream().write(text.getBytes(UTF_8));
    }
}
