// Part of the stored format: a changed list needs a new version. They hold only articles, pronouns, conjunctions,
// auxiliaries, particles and common prepositions, and leave out those better known as something else (will, may, été).
import type { Language } from './language.js';

const STOP_WORDS: Record<Language, string> = {
  danish: `af at blev blive bliver da de dem den denne der deres det dette dig din disse dit du efter eller en end er et
    for fra ham han hans har havde hende hendes hun hvad hvem hvis hvor ikke jeg jer kan kunne man med men mig min mit
    mod når og også om os over på sig sin sit skal skulle som så til under var ved vi vil ville vores være været`,
  dutch: `aan al als ben bij daar dan dat de deze die dit door dus een en er had hadden heb hebben heeft hem het hij hoe
    hun ik in is je jij jullie kan maar me men met mij mijn naar niet nog of om omdat onder ons onze ook op over te tot
    uit uw van voor waar wat we werd wie wij worden wordt zal ze zich zij zijn zo zou`,
  english: `about am an and any are aren't as at be because been being between both but by cannot can't could couldn't
    did didn't do does doesn't doing don't during each for from had hadn't has hasn't have haven't having he he'd he'll
    her here hers herself he's him himself his how i'd if i'll i'm in into is isn't it its it's itself i've me my myself
    no nor not of on onto or other our ours ourselves shall she she'd she'll she's should shouldn't so some such than
    that that's the their theirs them themselves then there there's these they they'd they'll they're they've this those
    through to too until upon very was wasn't we we'd we'll were we're weren't we've what what's when where which while
    who whom who's whose why with won't would wouldn't you you'd you'll your you're yours yourself yourselves you've`,
  finnish: `ei eivät emme en et ette että he heidän hän hänen häntä ja joka jolla jonka jos jossa jota jotka kanssa koska
    kuin kuka kun me meidän mikä minun minä mitä mutta myös ne niiden niin niitä nuo nämä ole olemme olen olet olette oli
    olisi olivat olla ollut on ovat se sekä sen siinä siitä sillä sinun sinä sitä tai te teidän tämä tämän tässä tätä
    vaan vai vaikka`,
  french: `ai au aux avaient avait avec avez avoir avons ce ceci cela ces c'est cet cette chez comme dans de des donc
    dont du d'un d'une elle elles en es est et eux il ils j'ai je la le les leur leurs lui ma mais me mes moi mon ne
    n'est ni nos notre nous on ont ou où par pas pour que qu'elle qui qu'il qu'on sa sans se sera ses si s'il soit son
    sont sous suis sur ta te tes toi ton tu un une vos votre vous étaient était êtes`,
  german: `aber als am an auch auf aus bei bin bis bist da das dass daß dein deine dem den denn der des dich die dies
    diese diesem diesen dieser dieses dir doch du durch ein eine einem einen einer eines er es euch euer für gegen habe
    haben hat hatte hatten ich ihm ihn ihnen ihr ihre ihrem ihren ihrer im in ins ist kann mein meine mich mir mit nach
    nicht noch ob oder ohne sein seine seinem seinen seiner sich sie sind so sondern um und uns unser unter vom von vor
    war was weil wenn wer werden wie wir wird wo wurde wurden zu zum zur zwischen über`,
  hungarian: `abban ahogy ahol aki akik akkor alatt amely amelyek ami amikor amit annak arra az azok azonban azt azért
    csak de ebben egy ennek erre ez ezek ezt ezért ha hanem hogy illetve is között lesz maga majd meg mely mert mi mint
    mit már még ne nekem neki nem nincs nélkül pedig sem szerint te ti után vagy vagyok valamint van vannak vele volna
    volt voltak én és így úgy ön ő őket`,
  italian: `abbiamo ad agli ai al alla alle allo anche avete aveva che chi ci col come con cui da dagli dai dal dalla
    dalle dallo degli dei del della delle dello di dove ed erano fra gli ha hai hanno ho il in io la le lei lo loro lui
    ma mi mia mio ne negli nei nel nella nelle nello noi non nostra nostro per perché quella quelle quelli quello questa
    queste questi questo se si sia siamo siete sono su sua sue sugli sui sul sulla sulle sullo suo suoi ti tra tu tua
    tuo un una uno vi voi`,
  norwegian: `at av ble bli blir da de deg dei dem den denne der dere deres det dette din disse ditt du eg ein eit eller
    en enn er et etter for fra frå ha hadde ham han hans har henne hennes ho hun hva hvem hvis hvor ikke ikkje jeg kan
    kunne man med meg mellom men min mitt når og også om oss over på seg sin sine sitt skal skulle som så til under var
    ved vi vil ville være vært`,
  portuguese: `ao aos aquela aquele aquilo as com como da das de dela dele deles do dos ela elas ele eles em entre eram
    essa esse esta este está estão eu foi foram há isso isto lhe mas me meu minha na nas nem no nos nossa nosso num numa
    não nós onde os ou para pela pelas pelo pelos por porque qual quando que quem se sem seu seus sua suas também te tem
    teu tinha tu tua têm um uma umas uns você vocês às`,
  romanian: `acea aceasta această acel acest acesta aceste ai al ale am ar are au avea aș ca care ce cea cei cel cele
    cine cu cum când că dacă dar de decât despre din dintre după ea ei el ele este eu fi fie fost fără iar la le li lor
    lui mea meu mi mă ne nici noi nu ori pe pentru peste prin până sa sau se spre sub sunt suntem să săi său ta te tu tău
    un unde unei unor unui va vor vă îi îl îmi în între și ți`,
  russian: `бы был была были было быть вам вас ваш во вот вы где да для до его ее ей ему если её же за из или им их как ко
    когда кто ли меня мне мой моя мы на над нам нас наш не него нее ней нет неё ни ним них но об он она они оно от перед
    по под при про себе себя со так также там тебе тебя тем то того тоже тот ты уже чем через что чтобы эта эти это этого
    этой этом этот эту`,
  spanish: `al como con cual cuando de del desde donde durante el ella ellas ellos en entre es esa ese eso esta estas este
    esto estos está están fue ha han hasta hay la las le les lo los me mi mis mí ni no nos nosotros para pero por porque
    que quien qué se si sin sobre son su sus también te ti tu tus tú un una unas unos usted ya yo él`,
  swedish: `att av blev bli blir de dem den denna deras dess dessa det detta dig din ditt du där då efter eller en er ett
    från för ha hade han hans har henne hennes hon honom hur inte jag kan kunde med mellan men mig min mina mitt mot ni när
    och också om oss på sig sin sina sitt ska skulle som så till under utan vad var varit vem vi vid vilka vilken vilket
    än är åt över`,
};

/** The words are in normalized spelling, with their accents. */
export function stopWordsOf(language: Language): string[] {
  const words = STOP_WORDS[language].split(/\s+/);
  // Romanian is often typed with cedillas in place of its commas.
  const withCedillas = words.map((word) => word.replaceAll('ș', 'ş').replaceAll('ț', 'ţ'));
  return [...new Set([...words, ...withCedillas])];
}
