package dev.tenure.samples.clinic;

import java.util.stream.Collectors;
import org.springframework.data.domain.Sort;
import org.springframework.http.MediaType;
import org.springframework.security.web.csrf.CsrfToken;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.util.HtmlUtils;

/** The clinic's own page. The console deletes nothing, so visits are deleted here, by code that knows nothing of Tenure. */
@Controller
class FrontDesk {
    private final Patients patients;

    FrontDesk(Patients patients) {
        this.patients = patients;
    }

    @GetMapping(path = "/", produces = MediaType.TEXT_HTML_VALUE)
    @ResponseBody
    @Transactional(readOnly = true)
    String visits(CsrfToken token) {
        String visits = patients.findAll(Sort.by("id")).stream()
                .flatMap(patient -> patient.visits.stream()
                        .map(visit -> "<p><button name=visit value=%d>Delete</button> %s"
                                .formatted(
                                        visit.id,
                                        HtmlUtils.htmlEscape(
                                                patient.name + ": " + visit.diagnosis + ", " + visit.dischargedOn))))
                .collect(Collectors.joining());
        return """
                <!DOCTYPE html><html lang=en><meta name=viewport content="width=device-width"><title>Front desk</title>
                <h1>Front desk</h1><p>Delete a visit, then look for its snapshot in the <a href="/tenure/tables">console</a>.
                <form method=post><input type=hidden name="%s" value="%s">%s</form>
                """.formatted(token.getParameterName(), token.getToken(), visits);
    }

    @PostMapping("/")
    @Transactional
    String delete(@RequestParam Long visit) {
        patients.findAll().forEach(patient -> patient.visits.removeIf(known -> visit.equals(known.id)));
        return "redirect:/";
    }
}
