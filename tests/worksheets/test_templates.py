"""Synthetic worksheets in the layouts of the standard templates. Each has the same three rated rows."""

import itertools

import pytest

from tests.worksheets.sheets import Sheet, read, sheet

INITIAL, REVISED = ["8 3 4", "8 2 6", "5 7 2"], ["8 1 2", "8 2 6", "5 7 2"]

# Long lines are a sheet's rows.
# ruff: noqa: E501
TEMPLATES = {
    "AIAG 4th edition": """
        POTENTIAL FAILURE MODE AND EFFECTS ANALYSIS (PROCESS FMEA) |<|<|<|<|<|<|<|<|<|<|<|<|<|<|<|<|<|<
        Item: | Pump ||| Process Responsibility: || Body shop |||||| Prepared By: | J. Doe
        Model Year(s)/Program(s) | 2031 ||| Key Date || 2031-03-01 |||||| FMEA Date (Orig.) | 2030-05-02 | (Rev.) | 2030-06-01
        Core Team: | Quality, Production
        Process Step / Function | Requirement | Potential Failure Mode | Potential Effect(s) of Failure | Severity | Classification | Potential Cause(s) of Failure | Current Process |<|<|<| RPN | Recommended Action | Responsibility & Target Completion Date | Action Results |<|<|<|<
        ^|^|^|^|^|^|^| Controls Prevention | Occurrence | Controls Detection | Detection |^|^|^| Actions Taken & Effective Date | Severity | Occurrence | Detection | RPN
        Press | Seal seated | Leak | Wet floor | 8 | SC | Worn tool | Tool count | 3 | 100% leak test | 4 | 96 | New tool | ME | Done | 8 | 1 | 2 | 16
        ^|^|^|^|^|^| Dry seal | Lube | 2 | 1. Visual | 6 | 96 | None
        Bolt | 20 Nm | Loose | Noise | 5 || Drift | Check | 7 | Audit | 2 | 70
    """,
    "AIAG 3rd edition, a word to a row": """
        || Potential | Potential || C | Potential | O | Current | D | R | Recommended | Action Results
        Item || Failure | Effect(s) of | S | l | Cause(s)/ | c | Design | e | P | Action(s) | Actions | S | O | D | R
        || Mode | Failure | e | a | Mechanism(s) | c | Controls | t | N || Taken | e | c | e | P
        |||| v | ss | of Failure | ur || ec |||| v | c | t | N
        Press || Leak | Wet floor | 8 || Worn tool | 3 | Test | 4 | 96 | New tool | Done | 8 | 1 | 2 | 16
        |||||| Dry seal | 2 | Test | 6 | 96
        Bolt || Loose | Noise | 5 || Drift | 7 | Audit | 2 | 70
    """,
    "AIAG-VDA 2019 process": """
        Process Failure Mode and Effects Analysis (Process FMEA)
        PLANNING and PREPARATION (STEP 1) |<|<
        Company Name: | Acme || Subject: | Pump line || PFMEA ID Number: | 654321
        Customer Name: | Cars || PFMEA Revision Date: | 2030-06-01 || Confidentiality Level: | Business use
        |
        CONTINUOUS IMPROVEMENT |<| STRUCTURE ANALYSIS (STEP 2) |<|<| FUNCTION ANALYSIS (STEP 3) |<| FAILURE ANALYSIS (STEP 4) |<|<|<| RISK ANALYSIS (STEP 5) |<|<|<|<|<| OPTIMIZATION (STEP 6) |<|<|<|<|<|<|<|<
        Issue # | History / Change Authorization (As Applicable) | 1. Process Item\\nSystem, Subsystem, Part Element or Name of Process | 2. Process Step\\nStation No. and Name of Focus Element | 3. Process Work Element\\n4M Type | 1. Function of the Process Item | 2. Function of the Process Step and Product Characteristic (Quantitative value is optional) | 1. Failure Effects (FE) to the Next Higher Level Element and/or End User | Severity (S) of FE | 2. Failure Mode (FM) of the Focus Element | 3. Failure Cause (FC) of the Work Element | Current Prevention Control (PC) of FC | Occurrence (O) of FC | Current Detection Controls (DC) of FC or FM | Detection (D) of FC/FM | PFMEA AP | Special Characteristics | Prevention Action | Detection Action | Responsible Persons Name | Status | Action Taken with Pointer to Evidence | Severity (S) | Occurrence (O) | Detection (D) | PFMEA AP
        || Pump line | Press | Machine | Build | Seat seal | Wet floor | 8 | Leak | Worn tool | Tool count | 3 | Leak test | 4 | L || New tool | Camera | ME | Open || 8 | 1 | 2 | L
        ||^|^| Man |^|^|^|^|^| Dry seal | Lube | 2 | Visual | 6 | M
        ||^| Bolt | Machine |^| Tighten | Noise | 5 | Loose | Drift | Check | 7 | Audit | 2 | M
    """,
    "AIAG-VDA 2019 design with monitoring": """
        STRUCTURE ANALYSIS (STEP 2) |<|<| FAILURE ANALYSIS (STEP 4) |<|<|<| DFMEA RISK ANALYSIS (STEP 5) |<|<|<|<| SUPPLEMENTAL FMEA-MSR RISK ANALYSIS (STEP 5) |<|<|<| DFMEA OPTIMIZATION (STEP 6) |<|<|<
        1. Next Higher Level | 2. Focus Element | 3. Next Lower Level or Characteristic Type | 1. Failure Effects (FE) to the Next Higher Level Element and/or End User | Severity (S) of FE | 2. Failure Mode (FM) of the Focus Element | 3. Failure Cause (FC) of the Next Lower Element or Characteristic | Current Prevention Control (PC) of FC | Occurrence (O) of FC | Current Detection Controls (DC) of FC or FM | Detection (D) of FC/FM | DFMEA AP | Rationale for Frequency | Frequency (F) of FC | Monitoring (M) | Severity (S) of FE after MSR | DFMEA Preventive Action | Severity (S) | Occurrence (O) | Detection (D)
        Pump | Press | Seal | Wet floor | 8 | Leak | Worn tool | Rules | 3 | Rig | 4 | L | Field data | 9 | 9 | 6 | New tool | 8 | 1 | 2
        |||||| Dry seal | Rules | 2 | Rig | 6 | M | Field data | 9 | 9 | 6
        | Bolt | Thread | Noise | 5 | Loose | Drift | Rules | 7 | Rig | 2 | M
    """,
    "Six Sigma template with guidance": """
        Process Step | Potential Failure Mode | Potential Failure Effect | SEV | Potential Causes | OCC | Current Process Controls | DET | RPN | Action Recommended | pSEV | pOCC | pDET | pRPN
        What is the step? | In what ways can the step go wrong? | What is the impact on the customer? | How severe is the effect on the customer? | What causes the step to go wrong? | How frequently is the cause likely to occur? | What are the existing controls? | How probable is detection of the failure mode or its cause? | Risk priority number calculated as SEV x OCC x DET | What are the actions for reducing the occurrence?
        Press | Leak | Wet floor | 8 | Worn tool | 3 | Test | 4 | 96 | New tool | 8 | 1 | 2 | 16
        ||| 8 | Dry seal | 2 | Test | 6 | 96 ||||| 0
        Bolt | Loose | Noise | 5 | Drift | 7 | Audit | 2 | 70 || - | - | - | 0
        |||||||| 0
        Total ||| 21 || 12 || 12 | 262
        Approved by: | J. Doe || Date: | 2030-05-02
    """,
    "questions in the headers": """
        Component | Failure Mode\\n(What could go wrong, and what is its effect?) | Effect\\n(what the customer sees) | How severe is the effect? Severity (1-10) | Cause | Likelihood of occurrence\\n(1 = never, 10 = always) | Likelihood of detection\\n(1-10) | Risk Priority Number (S×O×D) | Actions | New SEV | New OCC | New DET | New RPN
        Press | Leak | Wet floor | 8 | Worn tool | 3 | 4 | 96 | New tool | 8 | 1 | 2 | 16
        " | " | " | 8 | Dry seal | 2 | 6 | 96
        Bolt | Loose | Noise | 5 | Drift | 7 | 2 | 70
    """,
    "a description and a rating under each factor": """
        Component | Failure mode | Effect | Cause | Severity |<| Occurrence |<|<| Detection |<| After mitigation |<|<
        ^|^|^|^| Description | Rating | Description | Rate | Rating | Method | Rating | S | O | D
        Press | Leak | Wet floor | Worn tool | Major | 8 | Rare | 0.002 | 3 | Test | 4 | 8 | 1 | 2
        |||Dry seal | Major | 8 | Rare | 0.001 | 2 | Test | 6
        Bolt | Loose | Noise | Drift | Minor | 5 | Often | 0.05 | 7 | Audit | 2
    """,
    "a legend above and below": """
        Severity | Occurrence | Detection
        10 = hazard | 10 = always | 10 = never
        1 = none | 1 = never | 1 = always
        |
        Part | Failure mode | Effect | Cause | S | O | D | S' | O' | D'
        |||| (1-10) | (1-10) | (1-10)
        Press | Leak | Wet floor | Worn tool | 8 | 3 | 4 | 8 | 1 | 2
        ||| Dry seal || 2 | 6
        Bolt | Loose | Noise | Drift | 5 | 7 | 2
        |
        ||| Rank | Severity | Occurrence | Detection
        ||| 10 | Hazard | Always | Never
        ||| 1 | None | Never | Always
    """,
    "printed pages": """
        Process FMEA ||| Page | 1
        Part: | Pump || Revision: | 3
        Step | Failure mode | Effect | Cause | Initial |<|<| Final |<|<
        ^|^|^|^| Sev | Prob | Det | Sev | Prob | Det
        Press | Leak | Wet floor | Worn tool | 8 | 3 | 4 | 8 | 1 | 2
        Process FMEA ||| Page | 2
        Part: | Pump || Revision: | 3
        Step | Failure mode | Effect | Cause | Initial |<|<| Final |<|<
        ^|^|^|^| Sev | Prob | Det | Sev | Prob | Det
        ||| Dry seal || 2 | 6
        Bolt | Loose | Noise | Drift | 5 | 7 | 2
    """,
    "VDA, German": """
        Fehler-Möglichkeits- und Einfluss-Analyse
        Systemelement | Mögliche Fehlerfolgen | B | Möglicher Fehler | Mögliche Fehlerursachen | Vermeidungsmaßnahmen | A | Entdeckungsmaßnahmen | E | RPZ | Empfohlene Maßnahmen | V/T | B | A | E | RPZ
        Press | Wet floor | 8 | Leak | Worn tool | Zähler | 3 | Prüfung | 4 | 96 | Neu | ME | 8 | 1 | 2 | 16
        ^|^|^|^| Dry seal | Öl | 2 | Sicht | 6 | 96
        Bolt | Noise | 5 | Loose | Drift | Keine | 7 | Audit | 2 | 70
    """,
    "German in words": """
        Prozess-\\nschritt | Potenzielle Fehlerart | Fehlerfolge | Fehlerursache | Derzeitiger Zustand |<|<|<| Verbesserter Zustand |<|<|<
        ^|^|^|^| Auftretens-\\nwahrscheinlichkeit | Bedeutung | Entdeckungs-\\nwahrscheinlichkeit | RPZ | Auftreten | Bedeutung | Entdeckung | RPZ
        Press | Leak | Wet floor | Worn tool | 3 | 8 | 4 | 96 | 1 | 8 | 2 | 16
        ||| Dry seal | 2 || 6 | 96
        Bolt | Loose | Noise | Drift | 7 | 5 | 2 | 70
    """,
    "AMDEC, French": """
        AMDEC Moyen de production
        Élément | Fonction | Mode de défaillance | Cause de la défaillance | Effet sur le système | Détection | Criticité |<|<|<| Actions correctives | Nouvelle criticité |<|<|<
        ^|^|^|^|^|^| F | G | N | C |^| F' | G' | N' | C'
        Press | Presser | Leak | Worn tool | Wet floor | Visuel | 3 | 8 | 4 | 96 | Changer | 1 | 8 | 2 | 16
        ^|^|^| Dry seal |^| Aucune | 2 |^| 6 | 96
        Bolt | Serrer | Loose | Drift | Noise | Bruit | 7 | 5 | 2 | 70
    """,
    "AMEF, Spanish": """
        Etapa del proceso | Modo potencial de falla | Efecto(s) potencial(es) de la falla | Severidad | Causa(s) potencial(es) de la falla | Ocurrencia | Controles actuales de detección | Detección | N.P.R. | Acciones recomendadas | Resultados de las acciones |<|<|<
        ^|^|^|^|^|^|^|^|^|^| SEV | OCU | DET | NPR
        Press | Leak | Wet floor | 8 | Worn tool | 3 | Prueba | 4 | 96 | Cambiar | 8 | 1 | 2 | 16
        |||| Dry seal | 2 | Visual | 6 | 96
        Bolt | Loose | Noise | 5 | Drift | 7 | Auditoría | 2 | 70
    """,
    "Portuguese": """
        Operação | Modo de Falha Potencial | Efeito(s) Potencial(is) da Falha | Causa(s) Potencial(is) | Controles Atuais | Índices |<|<|<| Ações Recomendadas | Índices Revistos |<|<|<
        ^|^|^|^|^| Sev. | Ocorr. | Detec. | NPR |^| Sev. | Ocorr. | Detec. | NPR
        Press | Leak | Wet floor | Worn tool | Teste | 8 | 3 | 4 | 96 | Trocar | 8 | 1 | 2 | 16
        ||| Dry seal | Visual || 2 | 6 | 96
        Bolt | Loose | Noise | Drift | Auditoria | 5 | 7 | 2 | 70
    """,
    "Italian": """
        Fase del processo | Modo di guasto | Effetti del guasto | Cause del guasto | Controlli previsti | P | G | R | IPR | Azioni correttive | P | G | R | IPR
        Press | Leak | Wet floor | Worn tool | Prova | 3 | 8 | 4 | 96 | Cambiare | 1 | 8 | 2 | 16
        ||| Dry seal | Visivo | 2 || 6 | 96
        Bolt | Loose | Noise | Drift | Audit | 7 | 5 | 2 | 70
    """,
    "Chinese, with numbered columns": """
        潜在失效模式及后果分析（过程FMEA）
        项目名称： | 水泵 || 编制人： | 质量部
        工序 | 潜在失效模式 | 潜在失效后果 | 严\\n重\\n度\\nS | 级别 | 潜在失效起因/机理 | 频度（O） | 现行过程控制 |<| 探测度（D） | 风险顺序数 RPN | 建议措施 | 措施结果 |<|<|<|<
        ^|^|^|^|^|^|^| 预防 | 探测 |^|^|^| 采取的措施 | S | O | D | RPN
        1|2|3|4|5|6|7|8|9|10|11|12|13|14|15|16|17
        Press | Leak | Wet floor | 8 || Worn tool | 3 | 计数 | 1、试漏 | 4 | 96 | 更换 | 已更换 | 8 | 1 | 2 | 16
        同上 | 同上 | 同上 | 8 || Dry seal | 2 | 润滑 | 目视 | 6 | 96
        Bolt | Loose | Noise | 5 || Drift | 7 | 点检 | 审核 | 2 | 70
        编制： || 审核： || 批准：
    """,
    "Japanese": """
        工程FMEA
        工程名 | 故障モード | 故障の影響 | 故障の原因 | 検出方法 | 評価 |<|<|<| 対策 | 対策後 |<|<|<
        ^|^|^|^|^| 発生頻度 | 影響度 | 検出度 | 重要度 |^| 発生頻度 | 影響度 | 検出度 | 重要度
        Press | Leak | Wet floor | Worn tool | 漏れ試験 | ３ | ８ | ４ | 96 | 交換 | 1 | 8 | 2 | 16
        〃 | 〃 | 〃 | Dry seal | 目視 | 2 | 8 | 6 | 96
        Bolt | Loose | Noise | Drift | 監査 | 7 | 5 | 2 | 70
    """,
    "two languages in each header": """
        过程步骤\\nProcess Step | 失效模式\\nFailure Mode | 失效影响\\nFailure Effect | 严重度\\nSeverity | 失效原因\\nFailure Cause | 频度\\nOccurrence | 探测措施\\nDetection control | 探测度\\nDetection | 优化措施\\nAction | 严重度\\nSeverity | 频度\\nOccurrence | 探测度\\nDetection
        Press | Leak | Wet floor | 8 | Worn tool | 3 | Test | 4 | New tool | 8 | 1 | 2
        |||| Dry seal | 2 | Test | 6
        Bolt | Loose | Noise | 5 | Drift | 7 | Audit | 2
    """,
    "exported by a program": """
        processStep | failure_mode | FailureEffect | sev_before | failure_cause | occ_before | detection_control | det_before | detection_time_h | SxO | sev_after | occ_after | det_after
        Press | Leak | Wet floor | 8 | Worn tool | 3 | Test | 4 | 2 | 24 | 8 | 1 | 2
        Press | Leak | Wet floor | 8 | Dry seal | 2 | Test | 6 | 8 | 16
        Bolt | Loose | Noise | 5 | Drift | 7 | Audit | 2 | 1 | 35
    """,
    "misspelt, and saved by pandas": """
        Componant | Failiure Mode | Effects | Severiety | Causes | Occurrency | Detecton | RPN | Severiety.1 | Occurrency.1 | Detecton.1 | RPN.1
        Press | Leak | Wet floor | 8 | Worn tool | 3 | 4 | 96 | 8 | 1 | 2 | 16
        |||| Dry seal | 2 | 6 | 96
        Bolt | Loose | Noise | 5 | Drift | 7 | 2 | 70
    """,
}


# A workbook has merged cells and a CSV file has none. The other formats differ only in how they store them.
MOST_MERGED = max(TEMPLATES, key=lambda template: len(sheet(TEMPLATES[template]).merges))


@pytest.mark.parametrize(
    ("template", "kind"), [*itertools.product(TEMPLATES, ["xlsx", "csv"]), (MOST_MERGED, "xls"), (MOST_MERGED, "ods")]
)
def test_a_template_is_read_rightly(saved, template, kind):
    found = read(saved(TEMPLATES[template], kind))

    assert found.ratings() == INITIAL
    assert found.experts == ["team"]
    assert found.texts("component") == ["Press", "Press", "Bolt"]
    assert found.texts("failure_mode") == found.texts("description") == ["Leak", "Leak", "Loose"]
    assert found.texts("effect") == ["Wet floor", "Wet floor", "Noise"]
    assert found.texts("cause") == ["Worn tool", "Dry seal", "Drift"]
    assert found.warnings == []


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("template", TEMPLATES)
def test_its_revised_ratings_are_read_on_request(saved, template, kind):
    found = read(saved(TEMPLATES[template], kind), ratings="revised")

    assert found.ratings() == REVISED
    assert found.warnings == []


@pytest.mark.parametrize("template", TEMPLATES)
def test_it_may_stand_anywhere_on_the_sheet(saved, template):
    plain = sheet(TEMPLATES[template])
    rows = [[]] * 7 + [[None, None, *row] for row in plain.rows]
    merges = [(top + 7, bottom + 7, left + 2, right + 2) for top, bottom, left, right in plain.merges]

    assert read(saved(Sheet(rows, merges), "xlsx")).ratings() == INITIAL
