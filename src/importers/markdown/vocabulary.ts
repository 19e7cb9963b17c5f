// What a heading says about the text under it. These words only weigh the outlines: numbering counts in any language.

/**
 * - `example`, `aside`: never the procedure, whatever they hold.
 * - `reference`: facts and rules, unless a heading inside says otherwise.
 * - `alternative`: one of several ways.
 * - `procedure`: announces the steps. `hint` often does.
 * - `stage`: a part of the work that authors leave unnumbered. `command` may be one, or a separate job.
 */
export type Role =
  "example" | "aside" | "reference" | "alternative" | "procedure" | "hint" | "stage" | "command" | "plain";

/** Scripts that put no space between a word and its neighbours or particles. */
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/u;

/** A pattern for any of some words, which are given as patterns with commas between them. */
function anyOf(list: string): string {
  const words = list.trim().split(/,\s+/);
  const spaced = words.filter((word) => !UNSPACED.test(word));
  const unspaced = words.filter((word) => UNSPACED.test(word));
  return `(?:${[`(?<![\\p{L}-])(?:${spaced.join("|")})(?!\\p{L})`, ...unspaced].join("|")})`;
}

const containing = (list: string): RegExp => new RegExp(anyOf(list), "iu");
const startingWith = (list: string): RegExp => new RegExp(`^${anyOf(list)}`, "iu");
const endingWith = (list: string): RegExp => new RegExp(`${anyOf(list)}$`, "iu");
const exactly = (list: string): RegExp => new RegExp(`^${anyOf(list)}$`, "iu");

const EXAMPLE = containing(`examples?, samples?, ejemplos?, exemplos?, exemples?, beispiele?, esempio?, примеры?,
  örnek(ler)?, 示例, 范例, 範例, 例子, 案例, (使用|実行|出力|入力|の|^)例$, 예시, 예제`);

const ASIDE =
  containing(`troubleshooting, faq, roll ?back, next steps?, error handling, (common|known) (issues|problems),
  (failure|error) recovery, table of contents, changelog, appendix, solución de problemas, próximos pas+os, dépannage,
  fehlerbehebung, 常见问题, 故障排[除查], 错误处理, 回滚, トラブルシューティング, エラー(処理|対応), 문제 해결, 트러블슈팅, 롤백`);

const REFERENCE_WORDS = `notes?, guidelines?, guidance, rules?, tips, practices, principles?, prerequisites?,
  requirements, references?, resources, contents, pitfalls, gotchas, mistakes, criteria, constraints, boundaries,
  guardrails, limitations, (anti-?)?patterns?, strategies, templates?, formats?, structure, outputs?, inputs?,
  parameters, arguments, options, context, background, overview, purpose, goals?, objectives?, scope, features,
  capabilities, concepts, questions, standards, conventions, reminders, red flags, philosophy, priorities, categories,
  lessons, conditions, 反模式,
  reglas, regras, règles, regeln, regole, правила, notas, hinweise, requisitos, prérequis, voraussetzungen, referencias,
  formato, salida, saída, plantilla, principios, objetivos?, contexto, контекст, 注意(事[项項])?, 规则, 規則, 原[则則],
  要求, 参考(资料|文档)?, 格式, 模板, 输出, 概述, 目[标的], 前提(条件)?, 约束, 最佳实践, 参数, ルール, 概要, 形式,
  フォーマット, テンプレート, 出力, 引数, 備考, 制約, 사항, 규칙, 원칙, 개요, 형식, 템플릿, 출력, 참고, 기준, 목적`;
const REFERENCE = containing(REFERENCE_WORDS);
const ENDS_IN_REFERENCE = endingWith(REFERENCE_WORDS);
const FINDINGS = exactly(`symptoms?, ((root|possible|common|likely)[ -])?causes?, 증상, 원인, 症[状狀], 原因`);
const DESCRIBES = startingWith("what, why, when (not )?to, about, do not, don't, never, important");

const PROCEDURE_WORDS = `steps, step[ -]by[ -]step, procedures?, process, workflow, instructions, outline, protocol,
  phases, stages, (your )?task, execution$, execution flow, ^checklist, ^flow, pasos, passos, étapes, schritte, passaggi,
  stappen, шаги, adımlar, procedimi?ento, procédure, procedura, proceso, processo, processus, instrucciones, instruções,
  istruzioni, flujo de trabajo, fluxo de trabalho, ^flujo$, ^fluxo$, ablauf, vorgehen(sweise)?, anleitung, алгоритм,
  действий, инструкци[яи], процесс, 步[骤驟], 流程, 过程, 工作流, ^检查清单, 手順, ワークフロー, フロー, ステップ, 流れ, 절차,
  단계, 순서, 워크플로우?, 흐름, 프로세스`;
const PROCEDURE = containing(PROCEDURE_WORDS);
const ENDS_IN_PROCEDURE = endingWith(PROCEDURE_WORDS);
const STARTS_WITH_PROCEDURE = startingWith(PROCEDURE_WORDS);
const HINT = containing(`^how (to|it works), ^what (to do|you must do), usage, quick ?start, getting started, checklist,
  tasks, mission, job, approach, methodology, 使用方法, 用法, 使用方式, 使い方, [実执執操][行作]方法, 사용법, (실행|사용) 방법, 작업`);

const WAY_WORDS = `option, method, approach, alternative, variant, scenario, mode, path, route, case, workflow, strategy,
  opción, opção, método, méthode, methode, variante, caso, вариант, способ, 方法, 方案, 方式, 场景, 模式, ケース,
  パターン, 방법, 옵션`;
const WAY = exactly(WAY_WORDS);
const ALTERNATIVE = startingWith(`alternative(ly)?, alternativa, otherwise, or, if, for, on, using, via, with, without,
  manual(ly)?, fallback, windows, linux, mac ?os, ubuntu, debian, 或者, 如果, 备选`);
const ENDS_IN_WAY = endingWith("mode, variant, alternative, .模式, .モード, .모드");

const STAGE = containing(`^((initial|environment|project) )?set[ -]?up$, ^preparations?$, ^initiali[sz]ation$,
  ^pre-?(flight|checks?), ^(pre|post)-\\p{L}+ (checks?|steps|tasks|hooks|verification|validation), post-execution,
  ^diagnosis$, ^investigation$, ^mitigation$, ^remediation$, ^resolution$, ^fix$, ^solution$, ^triage$,
  ^containment$, ^post-?install(ation)?$, ^diagnóstico$, ^[诊診][断斷]$, ^修复$, ^検証$, ^対処$, ^진단$, ^조치$, ^검증$,
  ^verif(y|ication)$, ^validation$,
  ^clean[ -]?up$, ^tear[ -]?down$, ^finish(ing)?( up)?$, ^wrap(ping)?[ -]up, ^final(ly|i[sz]e)?, ^completion( report)?$,
  ^after(wards)?, ^hand[ -]?off$, ^(?!current|next|this|each)\\p{L}+ (phase|stage)$, ^preparación$, ^preparação$, ^préparation$, ^vorbereitung$,
  ^подготовка$, ^verificación$, ^verificação$, ^vérification$, ^limpieza$, ^limpeza$, ^nettoyage$, ^cierre$,
  ^abschluss$, ^завершение$, ^准备(工作)?$, ^收尾(工作)?$, ^清理$, ^验证$, ^完成后, ^(事前)?準備$, ^セットアップ$,
  ^後片付け$, ^仕上げ$, ^完了(後|報告), ^(사전 )?준비$, ^마무리$, ^완료 (후|보고)`);

const COMMAND = startingWith(`add, apply, ask, back up, build, check, close, collect, commit, configure, confirm, copy,
  create, deploy, determine, disable, download, enable, execute, find, fix, gather, generate, identify, install, merge, notify, open, prepare, publish, push, remove,
  restart, restore, run, save, send, start, stop, submit, tell, test, update, upgrade, upload, validate, verify,
  write`);

const STEP_WORD = exactly(`step, phase, stage, part, task, pass, round, schritt, étape, etapa, paso, passo, fase, stap,
  steg, trin, vaihe, krok, adım, aşama, langkah, bước, шаг, этап, крок, βήμα, خطوة, الخطوة, مرحله, المرحلة, שלב, चरण,
  ขั้นตอนที่, 步, 步[骤驟], [阶階]段, ステップ, フェーズ, 手順, 段階, 단계, 스텝`);

const ITEM_WORD = exactly(`example, problem, issue, error, rule, principle, pattern, tip, mistake, pitfall, question, q,
  level, tier, priority, table, figure, version, v, ejemplo, exemplo, problema, regla, 问题, 問題, 示例, 例, 原[则則], 规则, 문제,
  예시, 예제, 원칙`);

const CHAPTER = exactly(`purpose, scope, overview, introduction, background, objectives?, definitions, responsibilities,
  references, prerequisites, when to use.*, revision history, objetivo, alcance, introducción, zweck, 目的, 概述, 概要,
  (适用)?范围, 개요, 목적`);

/** Whether this word before or after a number makes it a step's number, as in "Paso 2". */
export const isStepWord = (word: string): boolean => STEP_WORD.test(word);

/** Whether this is the title of a chapter that formal documents number along with their procedure. */
export const isChapterTitle = (title: string): boolean => CHAPTER.test(coreOf(title));

/** The role that a counted word gives, as in "Option 2" or "Problem 3". */
export function roleOfCounted(word: string): Role | undefined {
  if (WAY.test(word)) return "alternative";
  if (EXAMPLE.test(word)) return "example";
  return ITEM_WORD.test(word) ? "aside" : undefined;
}

/** A title without remarks in brackets, and without the symbols around it. */
function coreOf(title: string): string {
  const words = title.slice(0, 200).replace(/[(（][^()（）]*[)）]/g, "");
  return /[\p{L}\p{N}](?:.*[\p{L}\p{N}\p{M}])?/u.exec(words)?.[0] ?? "";
}

const SUBTITLE = /\s[—–-]\s|[:：]/;
const OBJECT = /^\S+ (?:the|an?|your|all) /i;

const isOrder = (title: string): boolean => /^how to /i.test(title) || (COMMAND.test(title) && OBJECT.test(title));

const OPENING = exactly(`((initial|environment|project) )?set[ -]?up, preparations?, initiali[sz]ation, pre-?flight.*,
  preparación, preparação, préparation, vorbereitung, подготовка, 准备(工作)?, (事前)?準備, セットアップ, (사전 )?준비`);

/** Whether this is the title of a stage that comes before all other work. */
export const isOpeningTitle = (title: string): boolean => OPENING.test(coreOf(title));

const CLOSING = startingWith("final(ly|i[sz]e)?, finish(ing)?, wrap(ping)?[ -]up");

/** Whether this is the title of a stage that ends the work, however far it stands from the rest. */
export const isClosingTitle = (title: string): boolean => CLOSING.test(coreOf(title));

export function roleOfTitle(title: string): Role {
  const core = coreOf(title);
  // "Update the examples" is no example.
  if (EXAMPLE.test(core) && !isOrder(core)) return "example";
  if (FINDINGS.test(core)) return "reference";
  if (ASIDE.test(core)) return "aside";
  // The last word says what "Workflow rules" and "Rule tuning workflow" are.
  if (ENDS_IN_REFERENCE.test(core)) return "reference";
  if (ALTERNATIVE.test(core) || ENDS_IN_WAY.test(core)) return "alternative";
  if (STAGE.test(core) || STAGE.test(core.split(SUBTITLE)[0] ?? "")) return "stage";
  if (ENDS_IN_PROCEDURE.test(core)) return "procedure";
  if (HINT.test(core)) return "hint";
  if (COMMAND.test(core)) return "command";
  if (STARTS_WITH_PROCEDURE.test(core)) return "procedure";
  if (PROCEDURE.test(core)) return "hint";
  return REFERENCE.test(core) || DESCRIBES.test(core) ? "reference" : "plain";
}

const ORDERS = containing("in (this |that |the following )?order, follow (this|these), do the following, 按顺序, 依次");
const ENUMERATES = endingWith(`includes?, including, contains?, provides?, either, one of( the following| these)?,
  such as, like( this)?, based on, sections, reasons, causes`);
/** As in "This starts a wizard that asks for". */
const NARRATES = /^(?:(?:This|It) (?!is )\p{Ll}+s|Th(?:is|e) (?:script|tool|wizard|installer)) /u;
const OTHER_WAY = containing("alternatively, instead, otherwise");

const announces = (words: string): boolean => ORDERS.test(words) || PROCEDURE.test(words);

/** The role that the sentence before a list gives to it. */
export function roleOfLeadIn(sentence: string): Role {
  const core = coreOf(sentence.slice(-200));
  if (!/[:：]$/.test(sentence)) return "plain";
  if (OTHER_WAY.test(core)) return "alternative";
  if (EXAMPLE.test(core.slice(-30))) return "example";
  if (ENDS_IN_REFERENCE.test(core) || ENUMERATES.test(core)) return "reference";
  const last = core.split(". ").at(-1) ?? "";
  if (NARRATES.test(last) && !announces(last)) return "reference";
  return announces(core) ? "procedure" : "plain";
}

/** Whether a list item tells what something does, as in "Installs the packages", and gives no order. */
export const isNarrated = (item: string): boolean => /^\p{Lu}\p{Ll}+(?<![isu])s \S/u.test(coreOf(item));

const FOLLOWS = startingWith(`(after|once) (the|all|you|every\\p{L}*|\\p{L}+ing), finally, lastly,
  before (starting|you start|anything), 最后, 最後に, 마지막으로`);

/** Whether a section's first words place it before or after other work. */
export const isPlacedInTime = (sentence: string): boolean => FOLLOWS.test(coreOf(sentence));
