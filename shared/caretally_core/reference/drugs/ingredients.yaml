# Ingredients by their generic names, without salts. An underscore joins the words of one name.
#   routes: the group's classes hold only by these routes, or when the route is not stated
#   unless: they do not hold if the product's name has any of these words,
#   despite: but they do if it has one of these
#   stems: endings that put a generic name in the group, though it is not listed
version: "2026.1"
source: FDA-approved labels and pharmacologic classes
groups:
  - classes: statin
    stems: vastatin
    ingredients: atorvastatin fluvastatin lovastatin pitavastatin pravastatin rosuvastatin simvastatin
  - classes: ras_antagonist ace_or_arb
    stems: sartan
    ingredients: >-
      benazepril captopril enalapril fosinopril lisinopril moexipril perindopril quinapril ramipril trandolapril
      azilsartan candesartan eprosartan irbesartan losartan olmesartan telmisartan valsartan
  - classes: ras_antagonist
    ingredients: aliskiren
  - classes: sacubitril
    ingredients: sacubitril

  - classes: diabetes_drug diabetes_adherence
    stems: gliptin gliflozin glitazone
    ingredients: >-
      metformin chlorpropamide glimepiride glipizide glyburide tolazamide tolbutamide pioglitazone rosiglitazone
      alogliptin linagliptin saxagliptin sitagliptin nateglinide repaglinide albiglutide dulaglutide exenatide
      lixisenatide bexagliflozin canagliflozin dapagliflozin empagliflozin ertugliflozin
  - classes: diabetes_drug diabetes_adherence
    unless: weight obesity
    ingredients: liraglutide tirzepatide
  # Of the semaglutide pens, only those for weight loss are auto-injectors.
  - classes: diabetes_drug diabetes_adherence
    unless: weight obesity auto autoinjector
    despite: ozempic
    ingredients: semaglutide
  - classes: diabetes_drug
    ingredients: acarbose miglitol pramlintide
  - classes: diabetes_drug insulin
    ingredients: >-
      insulin_aspart insulin_degludec insulin_detemir insulin_glargine insulin_glulisine insulin_human
      insulin_isophane insulin_lispro
  - classes: diabetes_drug insulin
    unless: syringe syringes syr syrg needle needles ndl pump infusion device supplies pod reservoir growth
    ingredients: insulin

  - classes: dementia_drug
    ingredients: benzgalantamine donepezil galantamine memantine rivastigmine tacrine
  - classes: osteoporosis_drug
    unless: oncology
    ingredients: >-
      abaloparatide alendronate bazedoxifene calcitonin denosumab ibandronate raloxifene risedronate romosozumab
      teriparatide zoledronic_acid
  - classes: clomiphene
    ingredients: clomiphene
  - classes: beta_blocker
    routes: oral
    unless: dorzolamide brimonidine latanoprost
    ingredients: >-
      acebutolol atenolol betaxolol bisoprolol carvedilol labetalol metoprolol nadolol nebivolol penbutolol
      pindolol propranolol sotalol timolol
  - classes: antibiotic
    routes: oral injected
    ingredients: >-
      amikacin amoxicillin ampicillin azithromycin aztreonam cefaclor cefadroxil cefazolin cefdinir cefditoren
      cefepime cefixime cefotaxime cefotetan cefoxitin cefpodoxime cefprozil ceftaroline ceftazidime ceftibuten
      ceftriaxone cefuroxime cephalexin chloramphenicol ciprofloxacin clarithromycin clindamycin dalfopristin
      daptomycin delafloxacin demeclocycline dicloxacillin doxycycline ertapenem erythromycin fosfomycin
      gemifloxacin gentamicin imipenem levofloxacin lincomycin linezolid meropenem metronidazole minocycline
      moxifloxacin nafcillin nitrofurantoin norfloxacin ofloxacin omadacycline oxacillin penicillin piperacillin
      quinupristin rifampin streptomycin sulfadiazine sulfamethoxazole tedizolid telithromycin tetracycline
      tigecycline tinidazole tobramycin trimethoprim vancomycin

  # Injections, cough remedies and treatment for opioid use disorder are not counted as opioid prescribing.
  - classes: opioid
    routes: oral sublingual buccal transdermal nasal rectal
    unless: >-
      brompheniramine chlorcyclizine chlorpheniramine dexchlorpheniramine guaifenesin homatropine phenylephrine
      promethazine pseudoephedrine pyrilamine triprolidine cough iontophoretic
    ingredients: >-
      benzhydrocodone butorphanol codeine dihydrocodeine fentanyl hydrocodone hydromorphone levorphanol methadone
      morphine opium oxycodone oxymorphone pentazocine tapentadol tramadol
  - classes: opioid
    routes: oral
    ingredients: meperidine
  - classes: opioid
    routes: transdermal buccal
    unless: naloxone
    ingredients: buprenorphine
  - classes: corticosteroid
    routes: oral
    unless: bacitracin bupivacaine lidocaine povidone
    ingredients: cortisone dexamethasone hydrocortisone methylprednisolone prednisolone prednisone
  - classes: corticosteroid
    routes: oral
    unless: acetonide bupivacaine lidocaine povidone dipropionate valerate
    ingredients: betamethasone triamcinolone

  - classes: asthma_controller
    routes: inhaled
    unless: kit
    ingredients: beclomethasone budesonide ciclesonide flunisolide fluticasone mometasone
  - classes: asthma_controller
    ingredients: >-
      benralizumab dupilumab mepolizumab montelukast omalizumab reslizumab tezepelumab theophylline zafirlukast
      zileuton
  - classes: asthma_reliever
    routes: inhaled
    ingredients: albuterol levalbuterol
  - classes: antidepressant
    routes: oral transdermal
    unless: naltrexone smoking
    ingredients: >-
      amitriptyline amoxapine bupropion citalopram clomipramine desipramine desvenlafaxine doxepin duloxetine
      escitalopram fluoxetine fluvoxamine imipramine isocarboxazid levomilnacipran maprotiline mirtazapine
      nefazodone nortriptyline paroxetine phenelzine protriptyline sertraline tranylcypromine trazodone
      trimipramine venlafaxine vilazodone vortioxetine

  # Known, and of no use to a measure.
  - classes: ""
    ingredients: >-
      abacavir abatacept abiraterone acamprosate acetaminophen acetazolamide acetylcysteine aclidinium acyclovir
      adalimumab adapalene adenosine alfentanil alfuzosin alirocumab allopurinol alprazolam alteplase
      amantadine amiloride amiodarone amlodipine ammonium_lactate amphetamine anastrozole apixaban apomorphine
      apremilast arformoterol aripiprazole armodafinil ascorbic_acid asenapine aspirin astemizole atazanavir
      atogepant atomoxetine atovaquone atropine azathioprine azelaic_acid azelastine bacitracin baclofen
      belladonna bempedoic_acid bendroflumethiazide benzocaine benzonatate benzoyl_peroxide benztropine
      bethanechol bevacizumab bicalutamide bictegravir bimatoprost biotin bisacodyl bismuth brexpiprazole
      brimonidine brinzolamide bromocriptine brompheniramine bumetanide bupivacaine buspirone butalbital
      cabergoline caffeine calcipotriene calcitriol calcium_acetate calcium_carbonate calcium_citrate
      capecitabine capsaicin carbamazepine carbidopa carboplatin cariprazine carisoprodol celecoxib cetirizine
      chlorcyclizine chlordiazepoxide chlorhexidine chlorothiazide chlorpheniramine chlorpromazine chlorthalidone
      chlorzoxazone cholecalciferol cholestyramine ciclopirox cilostazol cimetidine cinacalcet cisplatin
      clavulanate clobazam clobetasol clonazepam clonidine clopidogrel clorazepate clotrimazole clozapine
      colchicine colesevelam colestipol conjugated_estrogens cromolyn cyanocobalamin cyclobenzaprine
      cyclophosphamide cyclosporine cyproheptadine dabigatran dantrolene dapsone darbepoetin darifenacin
      darunavir desflurane desloratadine desmopressin desogestrel desonide desoximetasone dexchlorpheniramine
      dexlansoprazole dexmedetomidine dexmethylphenidate dextroamphetamine dextromethorphan dextrose diazepam
      diclofenac dicyclomine diethylpropion difluprednate digoxin diltiazem diphenhydramine diphenoxylate
      dipyridamole disulfiram divalproex dobutamine docetaxel docusate dofetilide dolutegravir dopamine
      dorzolamide doxazosin doxorubicin doxylamine dronabinol dronedarone drospirenone dutasteride econazole
      edoxaban efavirenz eletriptan emtricitabine enalaprilat enoxaparin entacapone entecavir enzalutamide
      epinephrine eplerenone epoetin erenumab ergocalciferol esmolol esomeprazole estradiol eszopiclone
      etanercept ethambutol ethinyl_estradiol etodolac etonogestrel evolocumab exemestane ezetimibe famciclovir
      famotidine febuxostat felbamate felodipine fenofibrate fenofibric_acid ferrous_fumarate ferrous_gluconate
      ferrous_sulfate fesoterodine fexofenadine fidaxomicin filgrastim finasteride finerenone flecainide
      fluconazole fludrocortisone fluocinolone fluocinonide fluoride fluorometholone fluorouracil fluphenazine
      flurbiprofen folic_acid fondaparinux formoterol fulvestrant furosemide gabapentin galcanezumab gemcitabine
      gemfibrozil glucagon glycopyrrolate granisetron guaifenesin guanfacine halobetasol haloperidol heparin
      homatropine hyaluronidase hydralazine hydrochlorothiazide hydroquinone hydroxychloroquine hydroxyurea
      hydroxyzine hyoscyamine ibrutinib ibuprofen icosapent imatinib imiquimod inclisiran indapamide indomethacin
      infliximab ipratropium irinotecan isoflurane isoniazid isosorbide isotretinoin isradipine itraconazole
      ivabradine ivermectin ketamine ketoconazole ketoprofen ketorolac ketotifen lacosamide lactulose lamivudine
      lamotrigine lansoprazole latanoprost leflunomide lenalidomide letrozole leucovorin leuprolide levetiracetam
      levobunolol levocarnitine levocetirizine levodopa levonorgestrel levothyroxine lidocaine lifitegrast
      linaclotide liothyronine lisdexamfetamine lithium loperamide loratadine lorazepam loteprednol loxapine
      lubiprostone lurasidone magnesium_oxide magnesium_sulfate meclizine medroxyprogesterone megestrol melatonin
      meloxicam mercaptopurine mesalamine metaxalone methenamine methimazole methocarbamol methotrexate
      methyldopa methylphenidate metoclopramide metolazone mexiletine miconazole midazolam midodrine milnacipran
      minoxidil mirabegron misoprostol modafinil multivitamin mupirocin mycophenolate nabumetone naloxegol
      naloxone naltrexone naproxen naratriptan neomycin neostigmine niacin nicardipine nicotine nifedipine
      nimodipine nirmatrelvir nisoldipine nitroglycerin norelgestromin norepinephrine norethindrone norgestimate
      norgestrel nystatin octreotide olanzapine olodaterol olopatadine omega omeprazole ondansetron orlistat
      orphenadrine oseltamivir oxaliplatin oxaprozin oxazepam oxcarbazepine oxybutynin oxygen oxymetazoline
      paclitaxel palbociclib paliperidone palonosetron pancrelipase pantoprazole paricalcitol pembrolizumab
      penicillamine pentoxifylline permethrin perphenazine phenazopyridine phendimetrazine phenobarbital
      phentermine phenylephrine phenytoin phytonadione pilocarpine pimecrolimus piroxicam polyethylene_glycol
      polymyxin potassium_chloride potassium_citrate pramipexole pramoxine prasugrel prazosin pregabalin
      prenatal prilocaine primidone probenecid prochlorperazine progesterone promethazine propafenone propofol
      propylthiouracil protamine pseudoephedrine psyllium pyridostigmine pyridoxine pyrilamine quetiapine quinidine
      rabeprazole raltegravir ramelteon ranitidine ranolazine rasagiline remifentanil ribavirin ribociclib
      rifaximin rimegepant risperidone ritonavir rituximab rivaroxaban rizatriptan rocuronium roflumilast
      ropinirole ropivacaine salmeterol scopolamine secukinumab selegiline senna sevelamer sevoflurane sildenafil
      silodosin silver_sulfadiazine simethicone sirolimus sodium_bicarbonate sodium_chloride solifenacin
      sotagliflozin spironolactone sucralfate sufentanil sulbactam sulfacetamide sulfasalazine sulindac
      sumatriptan suvorexant tacrolimus tadalafil tamoxifen tamsulosin tazobactam temazepam temozolomide
      tenofovir terazosin terbinafine terconazole testosterone thiamine thyroid ticagrelor tiotropium tizanidine
      tofacitinib tolterodine topiramate torsemide tranexamic_acid trastuzumab travoprost tretinoin triamterene
      triazolam trihexyphenidyl triprolidine trospium ubrogepant ulipristal umeclidinium upadacitinib ursodiol
      ustekinumab vaccine valacyclovir valganciclovir valproate vardenafil varenicline verapamil vibegron
      vilanterol vitamin voriconazole warfarin zaleplon zidovudine ziprasidone zolmitriptan zolpidem zonisamide
      test_strips lancets pen_needles glucose_monitor

# Other names and pharmacies' short forms. A cut-off name of five letters or more needs no entry.
synonyms:
  acetaminophen: apap paracetamol acetamin
  albuterol: salbutamol
  alendronate: alendronic
  amoxicillin: amox amoxycillin
  aspirin: asa
  beclomethasone: beclometasone
  cephalexin: cefalexin
  clavulanate: clav clavulanic
  clomiphene: clomifene
  conjugated_estrogens: estrogens
  benazepril: benazp
  glipizide: glip
  glucose_monitor: glucometer dexcom freestyle onetouch accu_chek
  glyburide: glibenclamide glyb
  guaifenesin: gg guai
  hydrochlorothiazide: hctz hct hydrochlorot
  hydrocodone: hydroco hydrocod hyd_pol
  ibandronate: ibandronic
  insulin_aspart: aspart ins_asp insulin_aspa
  insulin_degludec: degludec
  insulin_detemir: detemir
  insulin_glargine: glargine
  insulin_glulisine: glulisine
  insulin_human: insulin_regular regular_insulin human_insulin
  insulin_isophane: isophane nph
  insulin_lispro: lispro
  lancets: lancet
  methylprednisolone: methylpred
  pen_needles: pen_needle
  risedronate: risedronic
  simvastatin: simvistatin
  sulfamethoxazole: smz smx
  test_strips: test_strip
  trimethoprim: tmp
  valproate: valproic
  zoledronic_acid: zoledronate zoledronic

# The only strengths, in mg, at which these come in combinations. They settle which number is whose.
partner_strengths:
  amlodipine: 2.5 5 10
  ezetimibe: "10"
  hydrochlorothiazide: 6.25 12.5 15 25 50
  metformin: 250 500 850 1000
  niacin: 500 750 1000

# Checked in this order, so that a "nasal inhaler" is nasal and an "inhalation capsule" is inhaled.
routes:
  nasal: nasal intranasal nose nas
  eye_or_ear: ophthalmic ophth opth oph op eye otic ear auricular intraocular intravitreal intracameral
  vaginal: vaginal vag
  rectal: rectal suppository supp enema
  inhaled: >-
    inhalation inhaler inhalant inhal inh aerosol respiratory hfa nebulizer neb diskus ellipta flexhaler respules
  transdermal: transdermal patch td
  injected: >-
    injection injectable inj injector intravenous iv intramuscular im subcutaneous subq epidural intrathecal
    parenteral vial syringe cartridge infusion implant articular intralesional pca
  sublingual: sublingual subl sl
  buccal: buccal transmucosal
  oral: oral tablet tablets tab tabs capsule capsules cap caps po syrup elixir chewable
  topical: topical top cutaneous cream crm cre ointment oint oin gel lotion foam shampoo dental paste swab pad
# These say less, so they count only when none of the above is there.
weak_routes:
  nasal: spray spr
  eye_or_ear: drops drop
